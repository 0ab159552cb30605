from fcrepo_lint.cli.app import main

main()

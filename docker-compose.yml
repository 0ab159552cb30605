# A Fedora and its worker, to try out. Fedora is at http://localhost:8080/fcrepo/rest (fedoraAdmin:fedoraAdmin), and
# the worker's page at http://localhost:9464/.
services:
  fedora:
    image: fcrepo/fcrepo:6.5-tomcat9
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["fedora:/usr/local/tomcat/fcrepo-home"]
    healthcheck:
      # Its broker listens only once Fedora itself has started.
      test: ["CMD", "bash", "-c", "exec 3<>/dev/tcp/127.0.0.1/61613 4<>/dev/tcp/127.0.0.1/8080"]
      interval: 10s
      start_period: 2m

  worker:
    build: {context: ., dockerfile: deploy/Dockerfile}
    depends_on:
      fedora: {condition: service_healthy}
    environment:
      FCREPO_LINT_FEDORA__URL: http://fedora:8080/fcrepo/rest
      FCREPO_LINT_FEDORA__PUBLIC_URL: http://localhost:8080/fcrepo/rest
      FCREPO_LINT_FEDORA__USERNAME: fedoraAdmin
      FCREPO_LINT_FEDORA__PASSWORD: fedoraAdmin
      FCREPO_LINT_BROKER__URL: stomp://fedora:61613
      FCREPO_LINT_SERVER__LISTEN: 0.0.0.0:9464
      # The page has no login, because its port is published on loopback only.
      FCREPO_LINT_SERVER__PUBLIC: "true"
      FCREPO_LINT_SERVER__HOSTS: localhost
    ports: ["127.0.0.1:9464:9464"]
    volumes: ["worker:/data"]
    read_only: true
    tmpfs: ["/tmp"]
    cap_drop: ["ALL"]
    restart: unless-stopped
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:9464/readyz', timeout=10)"]
      interval: 15s
      start_period: 30s

volumes:
  fedora:
  worker:

# One worker, for a stock Fedora and a PostgreSQL. docs/deployment.md has the steps, and the Secret that this needs.
apiVersion: v1
kind: ConfigMap
metadata:
  name: fcrepo-lint
data:
  fcrepo-lint.toml: |
    [fedora]
    url = "http://fedora:8080/fcrepo/rest"
    username = "fcrepo-lint"
    password_file = "secrets/fedora-password"

    [broker]
    url = "stomp://fedora:61613"
    destination = "/topic/fedora"

    [store]
    url_file = "secrets/store-url"

    [server]
    listen = "0.0.0.0:9464"
    username = "librarian"
    password_file = "secrets/page-password"
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: fcrepo-lint
spec:
  # Only one can subscribe to the topic. For more, first have Fedora feed a queue: see Replicas in docs/deployment.md.
  replicas: 1
  # Old and new releases must not share the store while it is migrated.
  strategy: {type: Recreate}
  selector:
    matchLabels: {app.kubernetes.io/name: fcrepo-lint}
  template:
    metadata:
      labels: {app.kubernetes.io/name: fcrepo-lint}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: fcrepo-lint:0.1.0
          env:
            - {name: FCREPO_LINT_CONFIG, value: /etc/fcrepo-lint/fcrepo-lint.toml}
          ports:
            - {name: http, containerPort: 9464}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 30
            timeoutSeconds: 15
          resources:
            requests: {cpu: 100m, memory: 200Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: configuration, mountPath: /etc/fcrepo-lint, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: scratch
          emptyDir: {}
        - name: configuration
          projected:
            sources:
              - configMap: {name: fcrepo-lint}
              - secret:
                  name: fcrepo-lint
                  items:
                    - {key: fedora-password, path: secrets/fedora-password}
                    - {key: store-url, path: secrets/store-url}
                    - {key: page-password, path: secrets/page-password}
---
apiVersion: v1
kind: Service
metadata:
  name: fcrepo-lint
  labels: {app.kubernetes.io/name: fcrepo-lint}
spec:
  # The page and the metrics matter most while Fedora is down.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: fcrepo-lint}
  ports:
    - {name: http, port: 9464, targetPort: http}

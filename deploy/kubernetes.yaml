# Three members. docs/reference/operations.md says how to make the image, the ConfigMap and the two Secrets first.

# Discovery: this gives each pod a lasting DNS name, by which the others find it.
apiVersion: v1
kind: Service
metadata:
  name: evagents-members
spec:
  clusterIP: None
  # No pod is ready until it has found the others.
  publishNotReadyAddresses: true
  selector: {app: evagents}
  ports:
    - {name: members, port: 2551}
---
# For chargers and operators.
apiVersion: v1
kind: Service
metadata:
  name: evagents
spec:
  selector: {app: evagents}
  ports:
    - {name: http, port: 8080}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: evagents
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: evagents}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: evagents
spec:
  serviceName: evagents-members
  replicas: 3
  # One member alone never gets ready, so they must not wait for each other.
  podManagementPolicy: Parallel
  minReadySeconds: 10
  selector:
    matchLabels: {app: evagents}
  template:
    metadata:
      labels: {app: evagents}
    spec:
      automountServiceAccountToken: false
      # Otherwise the Services above would add EVAGENTS_ variables.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext: {runAsNonRoot: true, runAsUser: 1654, fsGroup: 1654}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: evagents}
      containers:
        - name: evagents
          image: evagents
          imagePullPolicy: IfNotPresent
          args:
            - node
            - /config/scenario.yaml
            - --address
            - $(POD_NAME).evagents-members:2551
            - --bind
            - 0.0.0.0:2551
            - --seeds
            - evagents-0.evagents-members:2551,evagents-1.evagents-members:2551,evagents-2.evagents-members:2551
            - --tls
            - /tls
            - --urls
            - http://0.0.0.0:8080
            - --data
            - /data
            - --log-format
            - json
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
          envFrom:
            - secretRef: {name: evagents-secrets}
          ports:
            - {name: http, containerPort: 8080}
            - {name: members, containerPort: 2551}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          # This also fails for a member that is stuck outside the cluster for 60 s, or finds no quorum in 10 minutes.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            failureThreshold: 4
            timeoutSeconds: 5
          # Patient enough that a change of coordinator does not take every pod out of the Service.
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 3
            failureThreshold: 6
          resources:
            requests: {cpu: 500m, memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /config, readOnly: true}
            - {name: tls, mountPath: /tls, readOnly: true}
            - {name: data, mountPath: /data}
      volumes:
        - name: config
          configMap: {name: evagents-scenario}
        - name: tls
          secret: {secretName: evagents-tls, defaultMode: 0440}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 1Gi}

apiVersion: v1
kind: Service
metadata:
  name: sphere-slave
spec:
  clusterIP: None
  # Nodes must find one another before they can be ready.
  publishNotReadyAddresses: true
  selector: {app: sphere, role: slave}
  ports:
    - {name: nodes, port: 4407}
    - {name: http, port: 4408}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: sphere-slave
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: sphere, role: slave}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: sphere-slave
spec:
  serviceName: sphere-slave
  replicas: 3
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: sphere, role: slave}
  template:
    metadata:
      labels: {app: sphere, role: slave}
    spec:
      # The Service called sphere would otherwise set SPHERE_PORT.
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, fsGroup: 65532, fsGroupChangePolicy: OnRootMismatch}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: sphere, role: slave}
      containers:
        - name: sphere
          image: sphere
          imagePullPolicy: IfNotPresent
          args: [slave, --log-format=json]
          env:
            - name: SPHERE_NAME
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
            - name: NAMESPACE
              valueFrom: {fieldRef: {fieldPath: metadata.namespace}}
            - name: SPHERE_ADVERTISE
              value: $(SPHERE_NAME).sphere-slave.$(NAMESPACE).svc
            # Slaves on one machine count as one rack, so that copies avoid sharing it.
            - name: SPHERE_RACK
              valueFrom: {fieldRef: {fieldPath: spec.nodeName}}
            - name: SPHERE_JOIN
              valueFrom: {secretKeyRef: {name: sphere-join, key: masters}}
            - name: SPHERE_TOKEN
              valueFrom: {secretKeyRef: {name: sphere-join, key: slave-token}}
          resources:
            limits: {memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          startupProbe:
            httpGet: {path: /healthz, port: 4408, scheme: HTTPS}
            failureThreshold: 30
          livenessProbe:
            httpGet: {path: /healthz, port: 4408, scheme: HTTPS}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: 4408, scheme: HTTPS}
            timeoutSeconds: 5
          volumeMounts:
            - {name: data, mountPath: /data}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 100Gi}

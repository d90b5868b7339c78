apiVersion: v1
kind: Service
metadata:
  name: sphere
spec:
  selector: {app: sphere, role: master}
  ports:
    - {name: mysql, port: 4406}
    - {name: nodes, port: 4407}
---
apiVersion: v1
kind: Service
metadata:
  name: sphere-master
spec:
  clusterIP: None
  # Nodes must find one another before they can be ready.
  publishNotReadyAddresses: true
  selector: {app: sphere, role: master}
  ports:
    - {name: nodes, port: 4407}
    - {name: http, port: 4408}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: sphere-master
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: sphere, role: master}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: sphere-master
spec:
  serviceName: sphere-master
  # It starts with one replica, which founds the cluster. Scale it up once sphere-join exists.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: sphere, role: master}
  template:
    metadata:
      labels: {app: sphere, role: master}
    spec:
      # The Service called sphere would otherwise set SPHERE_PORT.
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, fsGroup: 65532, fsGroupChangePolicy: OnRootMismatch}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: sphere, role: master}
      containers:
        - name: sphere
          image: sphere
          imagePullPolicy: IfNotPresent
          args: [master, --log-format=json]
          env:
            - name: SPHERE_NAME
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
            - name: NAMESPACE
              valueFrom: {fieldRef: {fieldPath: metadata.namespace}}
            - name: SPHERE_ADVERTISE
              value: $(SPHERE_NAME).sphere-master.$(NAMESPACE).svc
            # Without these, a master with an empty volume founds a cluster.
            - name: SPHERE_JOIN
              valueFrom: {secretKeyRef: {name: sphere-join, key: masters, optional: true}}
            - name: SPHERE_TOKEN
              valueFrom: {secretKeyRef: {name: sphere-join, key: master-token, optional: true}}
          resources:
            limits: {memory: 2Gi}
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
          requests: {storage: 5Gi}

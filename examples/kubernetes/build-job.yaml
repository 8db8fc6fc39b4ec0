# Builds an image from a git repository and pushes it, under the "restricted" Pod Security Standard.
# Change the three names at example.com, and create the credentials first:
#   kubectl create secret docker-registry push-credentials --docker-server=… --docker-username=… --docker-password=…
apiVersion: batch/v1
kind: Job
metadata:
  name: build
spec:
  backoffLimit: 1
  ttlSecondsAfterFinished: 3600
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: build
          image: registry.example.com/tools/cubby:0.2.0
          command:
            - cubby
            - build
            - --push
            - --tag=$(IMAGE):latest
            - --cache-from=type=registry,ref=$(IMAGE):cache
            - --cache-to=type=registry,ref=$(IMAGE):cache,mode=max
            - $(CONTEXT)
          env:
            - name: IMAGE
              value: registry.example.com/team/app
            - name: CONTEXT
              value: https://git.example.com/team/app.git#main
            - name: DOCKER_CONFIG
              value: /etc/credentials
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          resources:
            requests:
              cpu: "1"
              memory: 1Gi
          volumeMounts:
            - name: store
              mountPath: /var/lib/cubby
            - name: credentials
              mountPath: /etc/credentials
              readOnly: true
      volumes:
        - name: store
          emptyDir: {}
        - name: credentials
          secret:
            secretName: push-credentials
            items:
              - key: .dockerconfigjson
                path: config.json

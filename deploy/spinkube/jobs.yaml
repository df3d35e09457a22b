# Runs the jobs that are due.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: sprig-jobs
spec:
  schedule: "* * * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 0
      template:
        spec:
          restartPolicy: Never
          containers:
            - name: tick
              image: curlimages/curl:8.11.1
              # printf is built in, so the token is in no process's arguments.
              command: [sh, -ec]
              args:
                - >-
                  printf 'Authorization: Bearer %s' "$TOKEN" |
                  curl --silent --show-error --fail-with-body --max-time 50 --header @-
                  --request POST http://sprig/api/jobs/tick
              env:
                - name: TOKEN
                  valueFrom:
                    secretKeyRef: { name: sprig, key: jobs_token }

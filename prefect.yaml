# Runs the overnight flow on a work pool of your own Prefect server: see docs/prefect.md.
# Set the two folders and the time zone, then: prefect deploy --all
name: holter

definitions:
  work_pool: &work_pool
    name: holter
    job_variables:
      env:
        DO_NOT_TRACK: "1"
        PREFECT_SERVER_ANALYTICS_ENABLED: "false"

deployments:
  - name: overnight
    entrypoint: flows/scheduling/deployments.py:overnight_flow
    parameters:
      archive: /data/holter
      out: /data/results
    schedules:
      - cron: "0 2 * * *"
        timezone: UTC
    # One run makes up for all the nights that were missed.
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW
    work_pool: *work_pool

  - name: reprocess
    entrypoint: flows/scheduling/deployments.py:patient_flow
    parameters:
      out: /data/results
    work_pool: *work_pool

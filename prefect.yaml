# Deployments of pensionbook's flows. They run the installed package, so no code is pulled.
#
#   export PENSIONBOOK_FUND=/path/to/the/fund
#   prefect work-pool create pensionbook --type process
#   prefect deploy --all
#   prefect worker start --pool pensionbook
name: pensionbook
pull: []
build:
  - pipelines.flows.deploying.check_fund:
      path: "{{ $PENSIONBOOK_FUND }}"

definitions:
  work_pool: &work_pool
    name: pensionbook
  # One run of a deployment at a time. Across deployments, `wait` queues on the fund's own lock,
  # so there is one writer. A step is retried when the fund is busy or the disk fails.
  one_at_a_time: &one_at_a_time
    limit: 1
    collision_strategy: ENQUEUE
  parameters: &parameters
    fund: "{{ $PENSIONBOOK_FUND }}"
    wait: true
    retries: 3
    retry_delay_seconds: 300

deployments:
  - name: nightly
    entrypoint: pipelines.flows.nightly
    schedules:
      - cron: "0 2 * * *"
        timezone: Europe/Brussels
    parameters: *parameters
    concurrency_limit: *one_at_a_time
    work_pool: *work_pool

  # In April, when employers have declared the last quarter.
  - name: annual
    entrypoint: pipelines.flows.annual
    schedules:
      - cron: "0 4 1 4 *"
        timezone: Europe/Brussels
    parameters: *parameters
    concurrency_limit: *one_at_a_time
    work_pool: *work_pool

  # On the 20th, which leaves the paying department time before the month's end.
  - name: payroll
    entrypoint: pipelines.flows.payroll
    schedules:
      - cron: "0 5 20 * *"
        timezone: Europe/Brussels
    parameters: *parameters
    concurrency_limit: *one_at_a_time
    work_pool: *work_pool

  - name: migrate
    entrypoint: pipelines.flows.migrate
    parameters: *parameters
    concurrency_limit: *one_at_a_time
    work_pool: *work_pool

  - name: rehearsal
    entrypoint: pipelines.flows.rehearsal
    parameters: *parameters
    concurrency_limit: *one_at_a_time
    work_pool: *work_pool

  - name: statements
    entrypoint: pipelines.flows.statements
    parameters: *parameters
    concurrency_limit: *one_at_a_time
    work_pool: *work_pool

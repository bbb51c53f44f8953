-- The workers' queue, with the columns that db-scheduler expects.

CREATE TABLE scheduled_tasks (
  task_name TEXT NOT NULL,        -- the job
  task_instance TEXT NOT NULL,    -- the program
  task_data BYTEA,
  execution_time TIMESTAMPTZ NOT NULL,
  picked BOOLEAN NOT NULL,
  picked_by TEXT,
  last_success TIMESTAMPTZ,
  last_failure TIMESTAMPTZ,
  consecutive_failures INTEGER,
  last_heartbeat TIMESTAMPTZ,
  version BIGINT NOT NULL,
  PRIMARY KEY (task_name, task_instance)
);

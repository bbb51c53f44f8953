-- The worker's queue, with the columns that db-scheduler expects. Times are milliseconds since 1970.

CREATE TABLE scheduled_tasks (
  task_name TEXT NOT NULL,        -- the job
  task_instance TEXT NOT NULL,    -- the program
  task_data BLOB,
  execution_time BIGINT NOT NULL,
  picked BOOLEAN NOT NULL,
  picked_by TEXT,
  last_success BIGINT,
  last_failure BIGINT,
  consecutive_failures INTEGER,
  last_heartbeat BIGINT,
  version BIGINT NOT NULL,
  PRIMARY KEY (task_name, task_instance)
);

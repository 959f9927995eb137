-- A worker holds a job's advisory lock while it runs it, and a dead one's locks go with its connection.
-- The two seconds let a worker that has just fetched a job take the lock.
WITH taken AS MATERIALIZED (
    SELECT d.id, (d.args ->> 'job_id')::bigint AS job_id FROM procrastinate_jobs d
    WHERE d.status = 'doing'
        AND (SELECT max(at) FROM procrastinate_events WHERE job_id = d.id) < now() - interval '2 seconds'
    FOR UPDATE SKIP LOCKED
)
SELECT job_id, procrastinate_retry_job_v2(id, now(), NULL, NULL, NULL) FROM taken
WHERE pg_try_advisory_xact_lock(CAST(:first_key AS bigint) + job_id)

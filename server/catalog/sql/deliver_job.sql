SELECT procrastinate_defer_jobs_v1(ARRAY[
    ROW('default', :task, :priority, :lock, NULL, jsonb_build_object('job_id', CAST(:job_id AS bigint)), NULL)
]::procrastinate_job_to_defer_v1[])

SELECT object_id FROM attribute_period WHERE name = 'protected' AND value = 'true' AND during && tstzrange(:start, :stop)

-- Messages that cost credits are counted too, so that a plan can limit them by the day.
INSERT INTO counters (account_id, period, name, used)
SELECT account_id, period, 'credit_messages', COUNT(*)
FROM (SELECT account_id, period, operation, uses_allowance FROM usages WHERE failure IS NULL
      UNION ALL SELECT account_id, period, operation, uses_allowance FROM holds) AS calls
WHERE account_id IS NOT NULL AND NOT uses_allowance AND operation IN ('chat', 'api', 'feedback')
GROUP BY account_id, period;

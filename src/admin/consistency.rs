//! Recomputes balances, holds and counts from their rows. Each query describes what it finds wrong.

use chrono::TimeDelta;
use diesel::prelude::*;
use diesel::sql_types::Text;

use crate::platform::Tx;
use crate::platform::db::schema::holds;
use crate::types::Result;

/// Plain SQL that both databases read alike; the query builder would only obscure it.
const CHECKS: [&str; 8] = [
    "SELECT 'account ' || id || ': the balance is ' || balance || ', but its ledger adds up to ' || total AS mismatch
     FROM (SELECT id, monthly_credits + lasting_credits AS balance,
                  (SELECT COALESCE(SUM(amount), 0) FROM ledger WHERE account_id = accounts.id) AS total
           FROM accounts) AS sums
     WHERE balance <> total",
    "SELECT 'account ' || account_id || ': ledger line ' || position || ' shows a balance of ' || balance_after
            || ', but the lines up to it add up to ' || total AS mismatch
     FROM (SELECT account_id, position, balance_after,
                  SUM(amount) OVER (PARTITION BY account_id ORDER BY position) AS total
           FROM ledger) AS lines
     WHERE balance_after <> total",
    "SELECT 'account ' || account_id || ': its usage cost ' || SUM(used) || ' credits, but its ledger deducts '
            || SUM(deducted) AS mismatch
     FROM (SELECT account_id, credits AS used, 0 AS deducted FROM usages WHERE account_id IS NOT NULL
           UNION ALL SELECT account_id, 0, -amount FROM ledger
                     WHERE kind = 'deduction' AND reference NOT LIKE 'feature:%') AS both_sides
     GROUP BY account_id HAVING SUM(used) <> SUM(deducted)",
    "WITH calls AS (
         SELECT account_id, period, operation, uses_allowance FROM usages
         WHERE failure IS NULL AND account_id IS NOT NULL
         UNION ALL SELECT account_id, period, operation, uses_allowance FROM holds
         WHERE account_id IS NOT NULL AND operation <> 'embedding')
     SELECT 'account ' || account_id || ': the counter of ' || name || ' for ' || period || ' is ' || SUM(counted)
            || ', but its rows show ' || SUM(made) AS mismatch
     FROM (SELECT account_id, period, name, used AS counted, 0 AS made FROM counters
           WHERE name IN ('messages', 'credit_messages', 'model_calls')
           UNION ALL SELECT account_id, period, 'model_calls', 0, 1 FROM calls
           UNION ALL SELECT account_id, period, 'credit_messages', 0, 1 FROM calls
                     WHERE NOT uses_allowance AND operation IN ('chat', 'api', 'feedback')
           UNION ALL SELECT account_id, period, 'messages', 0, 1 FROM calls WHERE uses_allowance) AS both_sides
     GROUP BY account_id, period, name HAVING SUM(counted) <> SUM(made)",
    "SELECT 'message ' || id || ': it is pending, but has no hold' AS mismatch FROM messages
     WHERE status = 'pending' AND NOT EXISTS (SELECT 1 FROM holds WHERE holds.id = messages.hold_id)",
    "SELECT 'hold ' || holds.id || ': it still stands, but was settled' AS mismatch
     FROM holds JOIN usages ON usages.id = holds.id",
    "SELECT 'workspace ' || id || ': it counts ' || stored_bytes || ' bytes in ' || document_count
            || ' documents, but its rows show ' || bytes || ' in ' || present AS mismatch
     FROM (SELECT id, stored_bytes, document_count,
                  (SELECT COALESCE(SUM(octet_length(body)), 0) FROM documents WHERE workspace_id = workspaces.id) AS bytes,
                  (SELECT COUNT(*) FROM documents WHERE workspace_id = workspaces.id) AS present
           FROM workspaces) AS sums
     WHERE stored_bytes <> bytes OR document_count <> present",
    "SELECT 'knowledge ' || id || ': it counts ' || passage_count || ' passages, but its rows show ' || present AS mismatch
     FROM (SELECT id, passage_count,
                  (SELECT COUNT(*) FROM passages JOIN sources ON sources.id = source_id AND passages.version = live_version
                   WHERE passages.collection_id = collections.id) AS present
           FROM collections) AS sums
     WHERE passage_count <> present",
];

#[derive(QueryableByName)]
struct Found {
    #[diesel(sql_type = Text)]
    mismatch: String,
}

pub fn mismatches(tx: &mut Tx) -> Result<Vec<String>> {
    let mut all = Vec::new();
    for check in CHECKS {
        all.extend(
            diesel::sql_query(check).load::<Found>(tx.conn)?.into_iter().map(|row| row.mismatch),
        );
    }
    let overdue = holds::table.filter(holds::leased_until.le(tx.now - TimeDelta::minutes(1)));
    for hold in overdue.select(holds::id).load::<i64>(tx.conn)? {
        all.push(format!(
            "hold {hold}: its task is gone; the server or `anteroom jobs run` will free it"
        ));
    }
    Ok(all)
}

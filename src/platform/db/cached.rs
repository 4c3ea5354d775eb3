//! An update whose prepared statement is cached, as those of other queries are.

use diesel::prelude::*;
use diesel::query_builder::{AstPass, Query, QueryFragment, QueryId, UpdateStatement};
use diesel::query_dsl::RunQueryDslSupport;

use super::MultiBackend;

/// The query that `cached` returns.
pub struct Cached<Q>(Q);

/// Diesel prepares an update again at every use, which costs a round trip on PostgreSQL.
pub trait CacheUpdate: Sized {
    /// Has the connection keep the statement. It keeps one for each SQL text, so this is not for a list of any
    /// length, such as that of `eq_any`.
    fn cached(self) -> Cached<Self> {
        Cached(self)
    }
}

impl<T: QuerySource, U, V, R> CacheUpdate for UpdateStatement<T, U, V, R> {}

impl<Q: QueryFragment<MultiBackend>> QueryFragment<MultiBackend> for Cached<Q> {
    fn walk_ast<'a>(&'a self, out: AstPass<'_, 'a, MultiBackend>) -> QueryResult<()> {
        self.0.walk_ast(out)
    }

    fn is_safe_to_cache_prepared(&self, _: &MultiBackend) -> QueryResult<bool> {
        Ok(true)
    }
}

/// One type can set different columns, so the cache's key is the SQL.
impl<Q> QueryId for Cached<Q> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl<Q: Query> Query for Cached<Q> {
    type SqlType = Q::SqlType;
}

impl<Q> RunQueryDslSupport for Cached<Q> {}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;

    use diesel::connection::{InstrumentationEvent, SimpleConnection};

    use super::*;
    use crate::platform::db::Conn;

    diesel::table!(pairs (a) { a -> BigInt, b -> BigInt });

    #[test]
    fn each_form_of_an_update_is_prepared_once_and_sets_its_own_columns() {
        let mut conn = Conn::Sqlite(SqliteConnection::establish(":memory:").unwrap());
        conn.batch_execute("CREATE TABLE pairs (a, b); INSERT INTO pairs VALUES (0, 0)").unwrap();
        let (sender, kept) = channel();
        conn.set_instrumentation(move |event: InstrumentationEvent| {
            if matches!(event, InstrumentationEvent::CacheQuery { .. }) {
                sender.send(()).unwrap();
            }
        });
        let mut set = |a: Option<i64>, b: Option<i64>| -> (i64, i64) {
            let change = (a.map(|a| pairs::a.eq(a)), b.map(|b| pairs::b.eq(b)));
            let update = diesel::update(pairs::table).set(change).returning(pairs::all_columns);
            update.cached().get_result(&mut conn).unwrap()
        };
        assert_eq!(set(Some(1), None), (1, 0));
        assert_eq!(set(None, Some(2)), (1, 2));
        assert_eq!(set(Some(3), None), (3, 2));
        assert_eq!(kept.try_iter().count(), 2);
    }
}

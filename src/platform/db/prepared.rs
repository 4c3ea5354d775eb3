//! Diesel has the database parse and plan each `UPDATE` anew. This one is prepared once for each
//! connection, which is worth its plainer interface for those that every reply makes.

use diesel::{
    backend::Backend,
    prelude::*,
    query_builder::{AstPass, Query, QueryFragment, QueryId},
    query_dsl::RunQueryDslSupport,
    sql_types::BoolOrNullableBool,
};

pub struct Update<T, Rows, Change, Returned = ()> {
    table: T,
    rows: Rows,
    change: Change,
    returned: Option<Returned>,
}

pub fn prepared_update<T: Table, Rows, Change>(
    table: T,
    rows: Rows,
    change: Change,
) -> Update<T, Rows, Change::Changeset>
where
    Rows: AppearsOnTable<T, SqlType: BoolOrNullableBool>,
    Change: AsChangeset<Target = T>,
{
    Update { table, rows, change: change.as_changeset(), returned: None }
}

impl<T, Rows, Change> Update<T, Rows, Change> {
    pub fn returning<R: SelectableExpression<T>>(self, columns: R) -> Update<T, Rows, Change, R> {
        Update { table: self.table, rows: self.rows, change: self.change, returned: Some(columns) }
    }
}

impl<Db: Backend, T, Rows, Change, Returned> QueryFragment<Db> for Update<T, Rows, Change, Returned>
where
    T: QueryFragment<Db>,
    Rows: QueryFragment<Db>,
    Change: QueryFragment<Db>,
    Returned: QueryFragment<Db>,
{
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Db>) -> QueryResult<()> {
        out.push_sql("UPDATE ");
        self.table.walk_ast(out.reborrow())?;
        out.push_sql(" SET ");
        self.change.walk_ast(out.reborrow())?;
        out.push_sql(" WHERE ");
        self.rows.walk_ast(out.reborrow())?;
        if let Some(columns) = &self.returned {
            out.push_sql(" RETURNING ");
            columns.walk_ast(out)?;
        }
        Ok(())
    }
}

/// It is known by its text, since a change may leave columns out.
impl<T, Rows, Change, Returned> QueryId for Update<T, Rows, Change, Returned> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl<T, Rows, Change, Returned: Expression> Query for Update<T, Rows, Change, Returned> {
    type SqlType = Returned::SqlType;
}

impl<T, Rows, Change, Returned> RunQueryDslSupport for Update<T, Rows, Change, Returned> {}

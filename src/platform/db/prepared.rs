//! Diesel has the database parse and plan each `UPDATE` anew. These are prepared once for each
//! connection, which is worth their plainer interface for those that every reply makes.

use std::marker::PhantomData;

use diesel::{
    backend::Backend,
    prelude::*,
    query_builder::{AstPass, InsertStatement, Query, QueryFragment, QueryId},
    query_dsl::RunQueryDslSupport,
    sql_types::BoolOrNullableBool,
};

pub struct Prepared<T, Statement, Returned = ()> {
    table: PhantomData<T>,
    statement: Statement,
    returned: Option<Returned>,
}

pub struct Update<T, Rows, Change>(T, Rows, Change);

pub struct Upsert<Insert, Change>(Insert, &'static str, Change);

type PreparedUpsert<T, Values, Change> = Prepared<T, Upsert<InsertStatement<T, Values>, Change>>;

pub fn prepared_update<T: Table, Rows, Change>(
    table: T,
    rows: Rows,
    change: Change,
) -> Prepared<T, Update<T, Rows, Change::Changeset>>
where
    Rows: AppearsOnTable<T, SqlType: BoolOrNullableBool>,
    Change: AsChangeset<Target = T>,
{
    let statement = Update(table, rows, change.as_changeset());
    Prepared { table: PhantomData, statement, returned: None }
}

/// Inserts the row, or changes the one that has its `key`: columns, with commas.
pub fn prepared_upsert<T: Table, Row, Change>(
    table: T,
    row: Row,
    key: &'static str,
    change: Change,
) -> PreparedUpsert<T, Row::Values, Change::Changeset>
where
    Row: Insertable<T>,
    Change: AsChangeset<Target = T>,
{
    let statement = Upsert(diesel::insert_into(table).values(row), key, change.as_changeset());
    Prepared { table: PhantomData, statement, returned: None }
}

impl<T, Statement> Prepared<T, Statement> {
    pub fn returning<R: SelectableExpression<T>>(self, columns: R) -> Prepared<T, Statement, R> {
        Prepared { table: PhantomData, statement: self.statement, returned: Some(columns) }
    }
}

impl<Db: Backend, T, Rows, Change> QueryFragment<Db> for Update<T, Rows, Change>
where
    T: QueryFragment<Db>,
    Rows: QueryFragment<Db>,
    Change: QueryFragment<Db>,
{
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Db>) -> QueryResult<()> {
        let Self(table, rows, change) = self;
        out.push_sql("UPDATE ");
        table.walk_ast(out.reborrow())?;
        out.push_sql(" SET ");
        change.walk_ast(out.reborrow())?;
        out.push_sql(" WHERE ");
        rows.walk_ast(out)
    }
}

impl<Db: Backend, Insert, Change> QueryFragment<Db> for Upsert<Insert, Change>
where
    Insert: QueryFragment<Db>,
    Change: QueryFragment<Db>,
{
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Db>) -> QueryResult<()> {
        let Self(insert, key, change) = self;
        insert.walk_ast(out.reborrow())?;
        [" ON CONFLICT (", key, ") DO UPDATE SET "].into_iter().for_each(|sql| out.push_sql(sql));
        change.walk_ast(out)
    }
}

impl<Db: Backend, T, Statement, Returned> QueryFragment<Db> for Prepared<T, Statement, Returned>
where
    Statement: QueryFragment<Db>,
    Returned: QueryFragment<Db>,
{
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Db>) -> QueryResult<()> {
        self.statement.walk_ast(out.reborrow())?;
        if let Some(columns) = &self.returned {
            out.push_sql(" RETURNING ");
            columns.walk_ast(out)?;
        }
        Ok(())
    }
}

/// It is known by its text, since a change may leave columns out.
impl<T, Statement, Returned> QueryId for Prepared<T, Statement, Returned> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl<T, Statement, Returned: Expression> Query for Prepared<T, Statement, Returned> {
    type SqlType = Returned::SqlType;
}

impl<T, Statement, Returned> RunQueryDslSupport for Prepared<T, Statement, Returned> {}

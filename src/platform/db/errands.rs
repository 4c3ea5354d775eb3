//! Queries that travel together. A round trip to PostgreSQL costs more than a small query does, so
//! errands that are run as one tuple become one statement there. SQLite runs them in turn.
//!
//! None may depend on another of its tuple: on PostgreSQL all see the rows as they were before, and
//! no two may change the same row.

use std::marker::PhantomData;

use diesel::{
    connection::LoadConnection,
    deserialize::FromSql,
    dsl::Select,
    pg::Pg,
    prelude::*,
    query_builder::{AstPass, Query, QueryFragment, QueryId},
    query_dsl::methods::{ExecuteDsl, LoadQuery, SelectDsl},
    result::Error::DeserializationError,
    row::{Field, Row},
    sql_types::{Array, Record, Untyped},
};

use super::{Conn, Tx, advisory_lock};

#[must_use = "an errand does nothing until it is run"]
pub trait Errand: Sized {
    type Output;

    fn run(self, tx: &mut Tx) -> QueryResult<Self::Output> {
        match tx.conn {
            Conn::Sqlite(conn) => self.on_sqlite(conn),
            Conn::Postgres(conn) => {
                let mut trip = Trip(Vec::new());
                self.join(&mut trip);
                let mut answers = trip.make(conn)?;
                self.collect(&mut answers)
            }
        }
    }

    fn map<T>(self, convert: impl FnOnce(Self::Output) -> T) -> impl Errand<Output = T> {
        Mapped(self, convert)
    }

    fn on_sqlite(self, conn: &mut SqliteConnection) -> QueryResult<Self::Output>;

    fn join<'a>(&'a self, trip: &mut Trip<'a>);

    fn collect(self, answers: &mut Answers) -> QueryResult<Self::Output>;
}

/// The rows of a query that selects or returns a flat tuple of columns.
pub fn rows<'a, T, Q>(query: Q) -> Rows<'a, T, Q> {
    Rows(query, PhantomData)
}

/// The rows of a query that selects nothing yet, as a struct's columns.
pub fn records<'a, T, Q>(query: Q) -> Rows<'a, T, Select<Q, T::SelectExpression>>
where
    T: Selectable<Pg>,
    Q: SelectDsl<T::SelectExpression>,
{
    rows(query.select(T::construct_selection()))
}

/// For `map`, where there is one row at most.
pub fn first<T>(rows: Vec<T>) -> Option<T> {
    rows.into_iter().next()
}

/// The same, for a row of one column.
pub fn value<T>(rows: Vec<(T,)>) -> Option<T> {
    first(rows).map(|(value,)| value)
}

/// An insert, a delete or a prepared change that returns nothing.
pub fn change<Q>(statement: Q) -> impl Errand<Output = ()>
where
    Q: QueryFragment<Pg> + ExecuteDsl<SqliteConnection>,
{
    Change(statement)
}

/// `Tx::lock` without a trip of its own, for a lock that all accounts wait for. It is taken before the
/// errands that follow it, and before every `change`. Their view of the rows may be from before the wait,
/// so it can guard only `prepared_upsert`s, which always find the latest.
pub fn lock(kind: &str, name: &str) -> impl Errand<Output = ()> + use<> {
    Lock(advisory_lock(format!("{kind}:{name}")))
}

/// Statements, each with whether it gives rows.
pub struct Trip<'a>(Vec<(&'a dyn QueryFragment<Pg>, bool)>);

/// One array of records for each statement that gives rows.
pub struct Answers {
    row: Option<<PgConnection as LoadConnection>::Row<'static, 'static>>,
    taken: usize,
}

impl Trip<'_> {
    fn make(self, conn: &mut PgConnection) -> QueryResult<Answers> {
        let row = if self.0.is_empty() {
            None
        } else {
            <PgConnection as LoadConnection>::load(conn, self)?.next().transpose()?
        };
        Ok(Answers { row, taken: 0 })
    }
}

impl QueryFragment<Pg> for Trip<'_> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        let mut arrays = Vec::new();
        for (place, (statement, gives_rows)) in self.0.iter().enumerate() {
            out.push_sql(&format!("{} q{place} AS (", if place == 0 { "WITH" } else { "," }));
            statement.walk_ast(out.reborrow())?;
            out.push_sql(")");
            arrays.extend(gives_rows.then(|| format!("ARRAY(SELECT q{place} FROM q{place})")));
        }
        out.push_sql(" SELECT ");
        out.push_sql(&arrays.join(", "));
        Ok(())
    }
}

/// It is prepared once for each connection, and known by its text.
impl QueryId for Trip<'_> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl Query for Trip<'_> {
    type SqlType = Untyped;
}

pub struct Rows<'a, T, Q>(Q, PhantomData<&'a T>);

impl<'q, T, Q> Errand for Rows<'q, T, Q>
where
    Q: Query + QueryFragment<Pg> + LoadQuery<'q, SqliteConnection, T>,
    T: Queryable<Q::SqlType, Pg>,
    Vec<T::Row>: FromSql<Array<Record<Q::SqlType>>, Pg>,
    Q::SqlType: 'static,
{
    type Output = Vec<T>;

    fn on_sqlite(self, conn: &mut SqliteConnection) -> QueryResult<Vec<T>> {
        self.0.internal_load(conn)?.collect()
    }

    fn join<'a>(&'a self, trip: &mut Trip<'a>) {
        trip.0.push((&self.0, true));
    }

    fn collect(self, answers: &mut Answers) -> QueryResult<Vec<T>> {
        let field = answers.row.as_ref().and_then(|row| row.get(answers.taken));
        answers.taken += 1;
        Vec::<T::Row>::from_nullable_sql(field.as_ref().and_then(Field::value))
            .and_then(|rows| rows.into_iter().map(T::build).collect())
            .map_err(DeserializationError)
    }
}

struct Change<Q>(Q);

impl<Q: QueryFragment<Pg> + ExecuteDsl<SqliteConnection>> Errand for Change<Q> {
    type Output = ();

    fn on_sqlite(self, conn: &mut SqliteConnection) -> QueryResult<()> {
        Q::execute(self.0, conn).map(drop)
    }

    fn join<'a>(&'a self, trip: &mut Trip<'a>) {
        trip.0.push((&self.0, false));
    }

    fn collect(self, _: &mut Answers) -> QueryResult<()> {
        Ok(())
    }
}

struct Lock<Q>(Q);

impl<Q: QueryFragment<Pg>> Errand for Lock<Q> {
    type Output = ();

    fn on_sqlite(self, _: &mut SqliteConnection) -> QueryResult<()> {
        Ok(())
    }

    // PostgreSQL runs no query whose rows nobody asks for.
    fn join<'a>(&'a self, trip: &mut Trip<'a>) {
        trip.0.push((&self.0, true));
    }

    fn collect(self, answers: &mut Answers) -> QueryResult<()> {
        answers.taken += 1;
        Ok(())
    }
}

struct Mapped<E, F>(E, F);

impl<E: Errand, T, F: FnOnce(E::Output) -> T> Errand for Mapped<E, F> {
    type Output = T;

    fn on_sqlite(self, conn: &mut SqliteConnection) -> QueryResult<T> {
        self.0.on_sqlite(conn).map(self.1)
    }

    fn join<'a>(&'a self, trip: &mut Trip<'a>) {
        self.0.join(trip);
    }

    fn collect(self, answers: &mut Answers) -> QueryResult<T> {
        self.0.collect(answers).map(self.1)
    }
}

impl<E: Errand> Errand for Option<E> {
    type Output = Option<E::Output>;

    fn on_sqlite(self, conn: &mut SqliteConnection) -> QueryResult<Self::Output> {
        self.map(|errand| errand.on_sqlite(conn)).transpose()
    }

    fn join<'a>(&'a self, trip: &mut Trip<'a>) {
        self.iter().for_each(|errand| errand.join(trip));
    }

    fn collect(self, answers: &mut Answers) -> QueryResult<Self::Output> {
        self.map(|errand| errand.collect(answers)).transpose()
    }
}

impl<E: Errand> Errand for Vec<E> {
    type Output = Vec<E::Output>;

    fn on_sqlite(self, conn: &mut SqliteConnection) -> QueryResult<Self::Output> {
        self.into_iter().map(|errand| errand.on_sqlite(conn)).collect()
    }

    fn join<'a>(&'a self, trip: &mut Trip<'a>) {
        self.iter().for_each(|errand| errand.join(trip));
    }

    fn collect(self, answers: &mut Answers) -> QueryResult<Self::Output> {
        self.into_iter().map(|errand| errand.collect(answers)).collect()
    }
}

macro_rules! together {
    ($($errand:ident $place:tt),*) => {
        impl<$($errand: Errand),*> Errand for ($($errand,)*) {
            type Output = ($($errand::Output,)*);

            fn on_sqlite(self, _conn: &mut SqliteConnection) -> QueryResult<Self::Output> {
                Ok(($(self.$place.on_sqlite(_conn)?,)*))
            }

            fn join<'a>(&'a self, _trip: &mut Trip<'a>) {
                $(self.$place.join(_trip);)*
            }

            fn collect(self, _answers: &mut Answers) -> QueryResult<Self::Output> {
                Ok(($(self.$place.collect(_answers)?,)*))
            }
        }
    };
}

together!();
together!(A 0, B 1);
together!(A 0, B 1, C 2);
together!(A 0, B 1, C 2, D 3);

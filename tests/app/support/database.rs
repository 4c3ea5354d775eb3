use std::{fs::File, io::Read, path::Path, sync::Mutex};

use diesel::{
    connection::SimpleConnection,
    prelude::*,
    sql_types::{Nullable, Text},
};
use flate2::read::GzDecoder;

#[derive(diesel::MultiConnection)]
enum Conn {
    Postgres(PgConnection),
    Sqlite(SqliteConnection),
}

#[derive(QueryableByName)]
struct Cell {
    #[diesel(sql_type = Nullable<Text>)]
    cell: Option<String>,
}

/// One test's own database, and a direct connection to it.
pub struct Database {
    pub url: String,
    conn: Mutex<Conn>,
    postgres_name: Option<String>,
}

impl Database {
    pub fn create(folder: &Path) -> Self {
        let Some(mut server) = postgres_server() else {
            return Self::open(&folder.join("anteroom.db"));
        };
        let name = format!("anteroom_test_{:x}", rand::random::<u64>());
        PgConnection::establish(server.as_str())
            .unwrap()
            .batch_execute(&format!("CREATE DATABASE {name}"))
            .unwrap();
        server.set_path(&name);
        let conn = Conn::Postgres(PgConnection::establish(server.as_str()).unwrap());
        Self { url: server.into(), conn: conn.into(), postgres_name: Some(name) }
    }

    /// A copy of the database that a released version stored.
    pub fn released(folder: &Path, version: &Path) -> Self {
        let unzipped = |name| {
            let mut bytes = Vec::new();
            GzDecoder::new(File::open(version.join(name)).unwrap())
                .read_to_end(&mut bytes)
                .unwrap();
            bytes
        };
        if postgres_server().is_none() {
            std::fs::write(folder.join("anteroom.db"), unzipped("sqlite.db.gz")).unwrap();
            return Self::create(folder);
        }
        let dump = String::from_utf8(unzipped("postgres.sql.gz")).unwrap();
        let is_for_psql =
            |line: &&str| line.starts_with("\\restrict") || line.starts_with("\\unrestrict");
        let db = Self::create(folder);
        db.execute(&dump.lines().filter(|line| !is_for_psql(line)).collect::<Vec<_>>().join("\n"));
        // The dump leaves its connection with no search path.
        db.reconnect();
        db
    }

    /// A SQLite file.
    pub fn open(path: &Path) -> Self {
        let mut conn = SqliteConnection::establish(path.to_str().unwrap()).unwrap();
        conn.batch_execute("PRAGMA busy_timeout = 10000; PRAGMA foreign_keys = ON").unwrap();
        Self {
            url: format!("sqlite://{}", path.display()),
            conn: Conn::Sqlite(conn).into(),
            postgres_name: None,
        }
    }

    /// After PostgreSQL has restarted.
    pub fn reconnect(&self) {
        *self.conn.lock().unwrap() = Conn::Postgres(PgConnection::establish(&self.url).unwrap());
    }

    /// Makes PostgreSQL seem down to every client of this database, or up again.
    pub fn allow_connections(&self, allowed: bool) {
        let name = self.postgres_name.as_ref().unwrap();
        let mut server = PgConnection::establish(postgres_server().unwrap().as_str()).unwrap();
        server
            .batch_execute(&format!("ALTER DATABASE {name} ALLOW_CONNECTIONS {allowed}"))
            .unwrap();
        let others = format!("pg_stat_activity WHERE datname = '{name}' AND NOT {allowed}");
        server
            .batch_execute(&format!("SELECT pg_terminate_backend(pid, 5000) FROM {others}"))
            .unwrap();
    }

    pub fn is_postgres(&self) -> bool {
        self.postgres_name.is_some()
    }

    pub fn execute(&self, sql: &str) {
        self.try_execute(sql).unwrap();
    }

    pub fn try_execute(&self, sql: &str) -> QueryResult<()> {
        self.conn.lock().unwrap().batch_execute(sql)
    }

    /// `column("status", "trials")` reads `SELECT status FROM trials` as text.
    pub fn column(&self, expression: &str, from: &str) -> Vec<String> {
        let query =
            diesel::sql_query(format!("SELECT CAST({expression} AS TEXT) AS cell FROM {from}"));
        let rows: Vec<Cell> = query.load(&mut *self.conn.lock().unwrap()).unwrap();
        rows.into_iter().map(|row| row.cell.unwrap_or_else(|| "NULL".into())).collect()
    }

    pub fn number(&self, expression: &str, from: &str) -> i64 {
        self.column(expression, from)[0].parse().unwrap()
    }

    pub fn count(&self, from: &str) -> i64 {
        self.number("COUNT(*)", from)
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        if let (Some(name), Some(server)) = (&self.postgres_name, postgres_server()) {
            let mut conn = PgConnection::establish(server.as_str()).unwrap();
            conn.batch_execute(&format!("DROP DATABASE {name} WITH (FORCE)")).ok();
        }
    }
}

fn postgres_server() -> Option<url::Url> {
    std::env::var("TEST_DATABASE_URL").ok().map(|url| url.parse().unwrap())
}

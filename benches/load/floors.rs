//! The least that actix, Diesel and askama can do for a read and for a commit, with the site's own
//! database settings and numbers of connections.

use actix_session::{
    Session, SessionMiddleware, config::CookieContentSecurity, storage::CookieSessionStore,
};
use actix_web::{
    App, HttpServer,
    cookie::Key,
    web::{self, Data},
};
use askama::Template;
use diesel::{connection::SimpleConnection, prelude::*};
use tokio::sync::{Mutex, mpsc};

use crate::provider::{LAST_WORD, WORD};

const FILE: &str = "floors.db";

diesel::table!(floor_accounts (id) { id -> BigInt, used -> BigInt });
diesel::table!(floor_messages (id) { id -> BigInt, chat -> BigInt, body -> Text });

#[derive(diesel::MultiConnection)]
pub enum Conn {
    Postgres(PgConnection),
    Sqlite(SqliteConnection),
}

#[derive(Template)]
#[template(
    ext = "html",
    source = "<p>{{ used }}</p>{% for body in bodies %}<article>{{ body }}</article>{% endfor %}"
)]
struct Page {
    used: i64,
    bodies: Vec<String>,
}

struct Pool {
    idle: Mutex<mpsc::UnboundedReceiver<Conn>>,
    returned: mpsc::UnboundedSender<Conn>,
}

struct Pools {
    readers: Pool,
    writers: Pool,
}

pub async fn serve() {
    let url = std::env::var("DATABASE_URL").unwrap();
    let tables = "CREATE TABLE floor_accounts (id BIGINT PRIMARY KEY, used BIGINT NOT NULL);
        CREATE TABLE floor_messages (id BIGINT PRIMARY KEY, chat BIGINT NOT NULL, body TEXT NOT NULL);
        CREATE INDEX floor_chats ON floor_messages (chat, id)";
    connect(&url, FILE).batch_execute(tables).unwrap();
    let readers = 4;
    let writers = if url.is_empty() { 1 } else { 6 };
    let pools =
        Data::new(Pools { readers: Pool::new(&url, readers), writers: Pool::new(&url, writers) });
    let key = Key::generate();
    let app = move || {
        let cookie = SessionMiddleware::builder(CookieSessionStore::default(), key.clone());
        App::new()
            .app_data(pools.clone())
            .wrap(
                cookie
                    .cookie_content_security(CookieContentSecurity::Signed)
                    .cookie_secure(false)
                    .build(),
            )
            .route("/", web::get().to(async || ""))
            .route("/signup", web::post().to(sign_up))
            .route("/read", web::get().to(read))
            .route("/commit", web::post().to(commit))
    };
    let server = HttpServer::new(app).tcp_nodelay(true).bind("127.0.0.1:0").unwrap();
    println!("http://{}", server.addrs()[0]);
    server.run().await.unwrap();
}

async fn sign_up(pools: Data<Pools>, session: Session, _form: web::Bytes) -> &'static str {
    let id = rand::random_range(1..i64::MAX);
    session.insert("account", id).unwrap();
    let fill = move |conn: &mut Conn| {
        let account = (floor_accounts::id.eq(id), floor_accounts::used.eq(0));
        diesel::insert_into(floor_accounts::table).values(account).execute(conn)?;
        (0..25).try_for_each(|_| add_exchange(conn, id))
    };
    pools.writers.run(fill).await;
    "done"
}

async fn read(pools: Data<Pools>, session: Session) -> String {
    let id: i64 = session.get("account").unwrap().unwrap();
    let load = move |conn: &mut Conn| {
        let used = floor_accounts::table.find(id).select(floor_accounts::used).first(conn)?;
        let chat =
            floor_messages::table.filter(floor_messages::chat.eq(id)).order(floor_messages::id);
        Ok(Page { used, bodies: chat.select(floor_messages::body).limit(50).load(conn)? })
    };
    pools.readers.run(load).await.render().unwrap()
}

async fn commit(pools: Data<Pools>, session: Session) -> &'static str {
    let id: i64 = session.get("account").unwrap().unwrap();
    let write = move |conn: &mut Conn| {
        let with_room = floor_accounts::table.find(id).filter(floor_accounts::used.lt(i64::MAX));
        diesel::update(with_room)
            .set(floor_accounts::used.eq(floor_accounts::used + 1))
            .execute(conn)?;
        add_exchange(conn, id)
    };
    pools.writers.run(move |conn| conn.transaction(write)).await;
    "done"
}

fn add_exchange(conn: &mut Conn, chat: i64) -> QueryResult<()> {
    for body in ["instant".into(), format!("{WORD} ").repeat(49) + LAST_WORD] {
        let id = floor_messages::id.eq(rand::random_range(1..i64::MAX));
        let message = (id, floor_messages::chat.eq(chat), floor_messages::body.eq(body));
        diesel::insert_into(floor_messages::table).values(message).execute(conn)?;
    }
    Ok(())
}

/// With no URL, the SQLite file.
pub fn connect(url: &str, file: &str) -> Conn {
    if !url.is_empty() {
        return Conn::Postgres(PgConnection::establish(url).unwrap());
    }
    let mut conn = SqliteConnection::establish(file).unwrap();
    conn.batch_execute("PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON").unwrap();
    Conn::Sqlite(conn)
}

impl Pool {
    fn new(url: &str, size: usize) -> Self {
        let (returned, idle) = mpsc::unbounded_channel();
        (0..size).for_each(|_| assert!(returned.send(connect(url, FILE)).is_ok()));
        Self { idle: idle.into(), returned }
    }

    async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Conn) -> QueryResult<T> + Send + 'static,
    ) -> T {
        let mut conn = self.idle.lock().await.recv().await.unwrap();
        let (result, conn) = web::block(move || (work(&mut conn), conn)).await.unwrap();
        assert!(self.returned.send(conn).is_ok());
        result.unwrap()
    }
}

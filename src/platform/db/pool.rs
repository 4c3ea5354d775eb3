//! The connections to the database, and the threads that work on them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use anyhow::Context;
use diesel::QueryResult;
use tokio::{runtime::Handle, sync::oneshot};

use super::connection::{Conn, Mode};
use super::queue::Queue;
use crate::platform::{client::Client, config::Location, secrets::private_folder};

/// More only take turns at a small machine's cores, and slow each other.
const READERS: usize = 4;
/// A thread that is out of work waits so long for more, since a new one starts with cold caches.
const IDLE_TIMEOUT: Duration = Duration::from_millis(20);
/// A shared commit takes in no more writes after this, since its first is waiting for it.
const LONGEST_GROUP: Duration = Duration::from_millis(10);
/// PostgreSQL may have restarted while a connection rested.
const CHECK_AFTER_IDLE: Duration = Duration::from_millis(250);

/// Why work could not be run or finished, such as a full queue or a lost connection.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Unavailable {
    #[error("the database's queue is full")]
    Busy,
    #[error("no database connection: {0}")]
    Connection(String),
    #[error("a transaction could not begin or end: {0}")]
    Transaction(String),
    #[error("a database task ended without a result")]
    Abandoned,
}

/// Work to run on a connection, which returns whether to keep what it did.
type Work = Box<dyn FnOnce(&mut Conn) -> bool + Send>;

type Answer = oneshot::Sender<Result<(), Unavailable>>;

struct Task {
    mode: Mode,
    work: Work,
    answer: Answer,
}

/// The connection pools. Readers and writers queue apart, so pages stay quick while writes wait on a lock.
pub struct Database {
    readers: Arc<ConnectionPool>,
    writers: Arc<ConnectionPool>,
    /// Not a web worker's own, which ends with the worker.
    runtime: Handle,
}

impl Database {
    pub fn open(location: Location) -> anyhow::Result<Self> {
        let writers = match &location {
            Location::Postgres(_) => 6,
            Location::Sqlite(path) => {
                if let Some(folder) = path.parent() {
                    private_folder(folder).context("cannot make the database's folder")?;
                }
                1
            }
        };
        let first =
            Conn::open(&location).context("cannot open the database (DATABASE_URL, DATA_DIR)")?;
        let pool = |read_only, size| {
            let idle_connections = Vec::new();
            let idle_threads = Vec::new();
            let state = Mutex::new(PoolState {
                waiting: Queue::new(),
                idle_connections,
                idle_threads,
                threads: 0,
            });
            Arc::new(ConnectionPool { location: location.clone(), read_only, size, state })
        };
        let database = Self {
            readers: pool(true, READERS),
            writers: pool(false, writers),
            runtime: Handle::current(),
        };
        database
            .writers
            .state()
            .idle_connections
            .push(PooledConnection { conn: first, worked_at: None });
        Ok(database)
    }

    pub async fn run(&self, mode: Mode, client: Client, work: Work) -> Result<(), Unavailable> {
        let pool = if mode == Mode::Write { &self.writers } else { &self.readers };
        let (answer, answered) = oneshot::channel();
        if pool.enqueue(client, Task { mode, work, answer })? {
            let pool = Arc::clone(pool);
            self.runtime.spawn_blocking(move || pool.work());
        }
        answered.await.unwrap_or(Err(Unavailable::Abandoned))
    }
}

struct ConnectionPool {
    location: Location,
    read_only: bool,
    size: usize,
    state: Mutex<PoolState>,
}

struct PoolState {
    waiting: Queue<Task>,
    idle_connections: Vec<PooledConnection>,
    /// The last to have worked is the first to be woken.
    idle_threads: Vec<Thread>,
    threads: usize,
}

struct PooledConnection {
    conn: Conn,
    /// `None` if its last task failed, which a lost connection may have caused.
    worked_at: Option<Instant>,
}

impl ConnectionPool {
    /// Queues the task, and returns whether to start another thread.
    fn enqueue(&self, client: Client, task: Task) -> Result<bool, Unavailable> {
        let mut state = self.state();
        if !state.waiting.join(client, Instant::now(), task) {
            return Err(Unavailable::Busy);
        }
        if let Some(thread) = state.idle_threads.pop() {
            drop(state);
            thread.unpark();
            return Ok(false);
        }
        let has_room = state.threads < self.size;
        state.threads += usize::from(has_room);
        Ok(has_room)
    }

    fn work(&self) {
        let mut link = self.state().idle_connections.pop();
        while let Some(task) = self.await_task(&mut link) {
            link = match self.usable(link) {
                Ok(conn) => self.serve(conn, task),
                Err(error) => {
                    drop(task.answer.send(Err(error)));
                    None
                }
            };
        }
    }

    /// Waits for a task. With `None` the thread is to end, and its connection is back in the pool.
    fn await_task(&self, link: &mut Option<PooledConnection>) -> Option<Task> {
        let mut state = self.state();
        loop {
            if let Some(task) = state.next() {
                return Some(task);
            }
            state.idle_threads.push(thread::current());
            drop(state);
            thread::park_timeout(IDLE_TIMEOUT);
            state = self.state();
            let own = thread::current().id();
            // While it is listed, no task counts on it.
            if let Some(place) = state.idle_threads.iter().position(|other| other.id() == own) {
                state.idle_threads.remove(place);
                state.idle_connections.extend(link.take());
                state.threads -= 1;
                return None;
            }
        }
    }

    fn usable(&self, link: Option<PooledConnection>) -> Result<Conn, Unavailable> {
        if let Some(PooledConnection { mut conn, worked_at }) = link
            && (worked_at.is_some_and(|time| time.elapsed() < CHECK_AFTER_IDLE) || conn.answers())
        {
            return Ok(conn);
        }
        Conn::connect(&self.location, self.read_only)
            .map_err(|error| Unavailable::Connection(error.to_string()))
    }

    /// Runs a task. A connection whose transaction broke is closed, which undoes whatever is left of that.
    fn serve(&self, mut conn: Conn, Task { mode, work, answer }: Task) -> Option<PooledConnection> {
        let mut answers = vec![answer];
        let kept = match (&conn, mode) {
            (Conn::Sqlite(_), Mode::Write) => self.commit_group(&mut conn, work, &mut answers),
            _ => conn.within(mode, |conn| Ok(without_panic(work, conn))),
        };
        let outcome =
            kept.as_ref().map(drop).map_err(|error| Unavailable::Transaction(error.to_string()));
        answers.into_iter().for_each(|answer| drop(answer.send(outcome.clone())));
        Some(PooledConnection { conn, worked_at: kept.ok()?.then(Instant::now) })
    }

    /// Runs the waiting writes in one commit. Each is undone alone, and none is answered before the commit.
    fn commit_group(
        &self,
        conn: &mut Conn,
        first: Work,
        answers: &mut Vec<Answer>,
    ) -> QueryResult<bool> {
        let began = Instant::now();
        conn.within(Mode::Write, |conn| {
            let mut work = first;
            loop {
                conn.within_savepoint(|conn| without_panic(work, conn))?;
                let next = (began.elapsed() < LONGEST_GROUP).then(|| self.state().next());
                let Some(task) = next.flatten() else { return Ok(true) };
                answers.push(task.answer);
                work = task.work;
            }
        })
    }

    fn state(&self) -> MutexGuard<'_, PoolState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl PoolState {
    /// Takes the next task, skipping those that nobody waits for any more.
    fn next(&mut self) -> Option<Task> {
        self.waiting.find(|task| !task.answer.is_closed())
    }
}

/// Runs the work so that a panic fails its own task, and not the connection pool.
fn without_panic(work: Work, conn: &mut Conn) -> bool {
    catch_unwind(AssertUnwindSafe(|| work(conn))).unwrap_or(false)
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use futures_util::future::join_all;

    use super::*;

    #[tokio::test]
    async fn reads_run_side_by_side_whether_threads_linger_are_leaving_or_have_left() {
        let folder = tempfile::tempdir().unwrap();
        let database = Database::open(Location::Sqlite(folder.path().join("db"))).unwrap();
        for tenths in [0, 5, 9, 10, 11, 30].repeat(4) {
            tokio::time::sleep(IDLE_TIMEOUT * tenths / 10).await;
            let all_running = Arc::new(Barrier::new(READERS));
            let reads = (0..READERS).map(|_| {
                let all_running = Arc::clone(&all_running);
                let meet = Box::new(move |_: &mut Conn| all_running.wait().is_leader());
                database.run(Mode::Read, Client::default(), meet)
            });
            assert!(join_all(reads).await.iter().all(Result::is_ok));
            assert!(database.readers.state().threads <= READERS);
        }
    }
}

//! The command line.

mod knowledge;

use std::net::{SocketAddr, TcpListener};
use std::{path::PathBuf, process::ExitCode};

use anyhow::Context;
use chrono::TimeDelta;
use clap::{Arg, CommandFactory, FromArgMatches, Parser, Subcommand};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::app::App;
use crate::example::DAYS;
use crate::features::imports::summary;
use crate::platform::config::{Config, Location, env_file};
use crate::platform::{clock::Clock, db};

/// A self-hosted AI workspace with guest trials, plans and credits
#[derive(Parser)]
#[command(name = "anteroom", version)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    config: Config,
}

#[derive(Subcommand)]
enum Command {
    /// Migrate, serve and run jobs (the default)
    Serve,
    /// Work with staff
    #[command(subcommand)]
    Staff(Staff),
    /// Work with plans
    #[command(subcommand)]
    Plan(Plan),
    /// Work with the keys of your own backend
    #[command(subcommand)]
    OperatorKey(OperatorKey),
    /// Work with assistants
    #[command(subcommand)]
    Assistant(knowledge::AssistantCommand),
    /// Work with an assistant's knowledge
    #[command(subcommand)]
    Knowledge(knowledge::KnowledgeCommand),
    /// Work with the job queue
    #[command(subcommand)]
    Jobs(Jobs),
    /// Recompute balances, holds and counts from their rows, and name each mismatch
    Check,
    /// Write a consistent copy of a SQLite database, which may be in use
    Backup { file: PathBuf },
    /// Copy everything into an empty PostgreSQL database, and verify it
    CopyDb { url: String },
    /// Fill an empty database with a month of made-up activity, to see the staff pages by
    SeedExample,
    /// Print what a CSV or Excel export holds, as JSON
    Import {
        /// Stores nothing. To store a file, upload it to a workspace
        #[arg(long, required = true)]
        dry_run: bool,
        /// What the file leaves open: dates=dmy, decimal=comma, from=DATE, to=DATE, currency=EUR, column_spend=HEADER…
        #[arg(long, value_name = "NAME=VALUE")]
        choose: Vec<String>,
        file: PathBuf,
    },
}

#[derive(Subcommand)]
enum Staff {
    /// Make a user staff, creating them if need be, and print a one-time link
    Add { email: String },
}

#[derive(Subcommand)]
enum Plan {
    /// Put an account on a plan
    Set { email: String, plan: String },
}

#[derive(Subcommand)]
enum OperatorKey {
    /// Print a new operator key, with every scope
    Add { name: String },
}

#[derive(Subcommand)]
enum Jobs {
    /// Run all that is due, once
    Run,
}

/// Runs the `anteroom` command with this process's arguments and environment.
pub fn run() -> ExitCode {
    let outcome = parse().and_then(|cli| {
        start_log(cli.config.log_level);
        tokio::runtime::Runtime::new()?.block_on(execute(cli))
    });
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

/// Starts the log. Of other crates only the web server speaks, and only to warn, since their lines may hold
/// addresses, keys and what people sent.
fn start_log(level: Level) {
    let server =
        ["actix_http", "actix_server", "actix_session"].map(|name| (name, level.min(Level::WARN)));
    let filter = Targets::new().with_target("anteroom", level).with_targets(server);
    let lines = tracing_subscriber::fmt::layer().with_target(false).with_writer(std::io::stderr);
    tracing_subscriber::registry().with(lines).with(filter).init();
}

fn parse() -> anyhow::Result<Cli> {
    env_file::load()?;
    let setting = |arg: Arg| {
        // `NAME=` with nothing after it is how templates leave a setting unset.
        let value = arg.get_env().and_then(std::env::var_os);
        let is_blank = value.is_some_and(|value| value.to_string_lossy().trim().is_empty());
        // Left to clap, a variable would beat a flag that stands before the subcommand.
        let flag = format!("--{}", arg.get_long().unwrap_or_default());
        let has_flag = std::env::args_os()
            .any(|given| given.to_string_lossy().split('=').next() == Some(&flag));
        if is_blank || has_flag { arg.env(None) } else { arg }.global(true).hide_env_values(true)
    };
    Ok(Cli::from_arg_matches(&Cli::command().mut_args(setting).get_matches())?)
}

async fn execute(mut cli: Cli) -> anyhow::Result<()> {
    // With port 0, links need the port that the system picks, so it is asked before the settings are handed on.
    let is_serving = matches!(cli.command, None | Some(Command::Serve));
    let listener =
        (is_serving && cli.config.bind.port() == 0).then(|| listen(cli.config.bind)).transpose()?;
    if let Some(listener) = &listener {
        cli.config.bind = listener.local_addr()?;
    }
    let bind = cli.config.bind;
    let location = cli.config.database()?;
    let key = match cli.config.secret_key {
        Some(_) => "SECRET_KEY".into(),
        None => cli.config.data_dir.join("secret.key").display().to_string(),
    };
    let clock = match cli.command {
        Some(Command::SeedExample) => Clock::manual(Clock::default().now() - TimeDelta::days(DAYS)),
        _ => Clock::default(),
    };
    let app = App::open(cli.config, clock);
    match cli.command.unwrap_or(Command::Serve) {
        Command::Serve => {
            let app = app.await?;
            serve(app, listener.map_or_else(|| listen(bind), Ok)?).await?
        }
        Command::Backup { file } => {
            let bytes = db::back_up(&location, &file)?;
            println!(
                "Wrote {} ({bytes} bytes). To restore it you also need the key in {key}.",
                file.display()
            );
        }
        Command::CopyDb { url } => {
            if let Location::Sqlite(path) = &location {
                anyhow::ensure!(
                    path.is_file(),
                    "there is no database at {} (DATA_DIR, DATABASE_URL)",
                    path.display()
                );
            }
            app.await?.copy_to(&url, show_progress).await?;
            println!(
                "All is copied and verified. Set DATABASE_URL to the target, and SECRET_KEY to the key in {key}."
            );
        }
        Command::Plan(Plan::Set { email, plan }) => {
            println!("{} is on {}.", email.trim(), app.await?.set_plan(&email, &plan).await?)
        }
        Command::Staff(Staff::Add { email }) => {
            let (link, had_account) = app.await?.add_staff(&email).await?;
            let whose = if had_account { "The existing account" } else { "A new account" };
            println!(
                "{whose} of {} is staff. This link sets its password, once:\n{link}",
                email.trim()
            );
        }
        Command::OperatorKey(OperatorKey::Add { name }) => {
            println!("{}", app.await?.add_operator_key(name).await?)
        }
        Command::Assistant(command) => command.run(app.await?.gateway()).await?,
        Command::Knowledge(command) => command.run(app.await?.gateway()).await?,
        Command::Jobs(Jobs::Run) => println!("Jobs run: {}.", app.await?.run_all_jobs().await?),
        Command::Import { file, choose, .. } => println!("{:#}", summary::of_file(&file, &choose)?),
        Command::SeedExample => {
            let (guests, users) = app.await?.seed_example().await?;
            println!(
                "Made up {guests} guests and {users} users. Start the server, and open the link that it prints."
            );
        }
        Command::Check => {
            let mismatches = app.await?.check().await?;
            mismatches.iter().for_each(|mismatch| println!("{mismatch}"));
            anyhow::ensure!(mismatches.is_empty(), "mismatches found: {}", mismatches.len());
            println!("Balances, holds and counts all agree with their rows.");
        }
    }
    Ok(())
}

fn show_progress(table: &str, rows: usize, is_whole: bool) {
    if is_whole || rows.is_multiple_of(50_000) {
        println!("{table}: {rows}{}", if is_whole { "" } else { " so far" });
    }
}

fn listen(bind: SocketAddr) -> anyhow::Result<TcpListener> {
    TcpListener::bind(bind).with_context(|| format!("cannot listen on {bind} (BIND)"))
}

async fn serve(app: App, listener: TcpListener) -> anyhow::Result<()> {
    let ending = termination()?;
    let server = app.serve(listener)?;
    println!("{}", app.introduction(&server).await?);
    ending.await;
    tracing::info!("letting running replies finish");
    server.drain().await;
    Ok(())
}

/// Listens from the call on, not from the first poll, so that an early signal is not fatal.
#[cfg(unix)]
fn termination() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn termination() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}

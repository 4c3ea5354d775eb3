use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering},
};

use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
};

#[derive(Clone, Debug)]
pub struct Letter {
    pub to: String,
    pub subject: String,
    pub text: String,
    pub html: String,
    pub sender: String,
    pub raw: String,
}

impl Letter {
    pub fn parse(raw: &[u8]) -> Self {
        let mail = mail_parser::MessageParser::default().parse(raw).unwrap();
        Self {
            to: mail.to().unwrap().first().unwrap().address().unwrap().into(),
            raw: String::from_utf8_lossy(raw).into(),
            sender: mail.from().unwrap().first().unwrap().name().unwrap().into(),
            subject: mail.subject().unwrap().into(),
            text: mail.body_text(0).unwrap().into(),
            html: mail.body_html(0).unwrap().into(),
        }
    }

    /// Where on the site its link leads.
    pub fn path(&self, site: &str) -> Option<String> {
        self.text.lines().find_map(|line| line.strip_prefix(site)).map(String::from)
    }
}

#[derive(Clone, Default)]
pub struct FakeSmtp {
    pub url: String,
    inbox: Arc<Mutex<Vec<Letter>>>,
    down: Arc<AtomicBool>,
    /// The names that clients gave for themselves.
    pub greetings: Arc<Mutex<Vec<String>>>,
}

impl FakeSmtp {
    pub async fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let fake =
            Self { url: format!("smtp://{}", listener.local_addr().unwrap()), ..Self::default() };
        let served = fake.clone();
        tokio::spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                if !served.down.load(Ordering::SeqCst) {
                    tokio::spawn(served.clone().converse(socket));
                }
            }
        });
        fake
    }

    pub fn set_down(&self, down: bool) {
        self.down.store(down, Ordering::SeqCst);
    }

    pub fn letters(&self, to: &str) -> Vec<Letter> {
        self.inbox.lock().unwrap().iter().filter(|letter| letter.to == to).cloned().collect()
    }

    async fn converse(self, mut socket: TcpStream) -> std::io::Result<()> {
        let (reader, mut writer) = socket.split();
        let mut lines = BufReader::new(reader).lines();
        writer.write_all(b"220 ready\r\n").await?;
        while let Some(command) = lines.next_line().await? {
            // As Google's relay does.
            if command == "EHLO [127.0.0.1]" {
                return writer.write_all(b"421 try again later\r\n").await;
            }
            self.greetings.lock().unwrap().extend(command.strip_prefix("EHLO ").map(String::from));
            if command == "DATA" {
                writer.write_all(b"354 go on\r\n").await?;
                let mut raw = String::new();
                while let Some(line) = lines.next_line().await?.filter(|line| line != ".") {
                    raw.extend([line.strip_prefix('.').unwrap_or(&line), "\r\n"]);
                }
                self.inbox.lock().unwrap().push(Letter::parse(raw.as_bytes()));
            }
            writer
                .write_all(if command == "QUIT" { b"221 bye\r\n" } else { b"250 yes\r\n" })
                .await?;
        }
        Ok(())
    }
}

//! The site's secret key, what is derived from it, and random tokens.

use std::io::{ErrorKind, Write};
use std::{fs, path::Path, sync::OnceLock};

use anyhow::{Context, ensure};
use chacha20poly1305::{XChaCha20Poly1305, aead::Aead};
use hmac::{Hmac, KeyInit, Mac};
use secrecy::{ExposeSecret, SecretString};
use sha2::{Digest, Sha256, Sha512};

use crate::platform::{clock::Time, config::Config};

const SHORTEST_KEY: usize = 32;

/// The master key, from which the cookie, signing and encryption keys are derived.
pub struct Keys {
    secret: SecretString,
    mac: Hmac<Sha512>,
    first: OnceLock<Box<Self>>,
    /// From `PREVIOUS_SECRET_KEY`.
    pub previous: Option<Box<Self>>,
}

impl Keys {
    pub fn load(config: &Config) -> anyhow::Result<Self> {
        let secret = match &config.secret_key {
            Some(secret) => secret.clone(),
            None => stored_secret(&config.data_dir).context("cannot keep a key in DATA_DIR")?,
        };
        ensure!(
            secret.expose_secret().trim().chars().count() >= SHORTEST_KEY,
            "SECRET_KEY must have at least {SHORTEST_KEY} characters"
        );
        let previous = config.previous_secret_key.as_ref().map(Self::of).transpose()?;
        let keys = Self { previous: previous.map(Box::new), ..Self::of(&secret)? };
        let is_same = keys.previous.as_ref().is_some_and(|previous| previous.id() == keys.id());
        ensure!(!is_same, "PREVIOUS_SECRET_KEY is the key in use; set SECRET_KEY to a new one");
        Ok(keys)
    }

    fn of(secret: &SecretString) -> anyhow::Result<Self> {
        let secret = secret.expose_secret().trim();
        let mac = Hmac::new_from_slice(secret.as_bytes())?;
        Ok(Self { secret: secret.into(), mac, first: OnceLock::new(), previous: None })
    }

    fn derive(&self, purpose: &str, value: &str) -> [u8; 64] {
        let mac = self.mac.clone().chain_update(purpose).chain_update([0]).chain_update(value);
        mac.finalize().into_bytes().into()
    }

    /// Returns a name for the master key, which does not reveal it.
    pub(super) fn id(&self) -> String {
        self.signature("key-id", "")
    }

    pub(super) fn secret(&self) -> SecretString {
        self.secret.clone()
    }

    pub(super) fn set_first(&self, secret: &SecretString) -> anyhow::Result<()> {
        self.first.set(Box::new(Self::of(secret)?)).ok().context("the first key is set already")
    }

    /// Returns the site's first key, which outlasts a rotation. It is for what cannot be made again: stored
    /// hashes, and unsubscribe links in sent mail.
    pub fn first(&self) -> &Self {
        self.first.get().map_or(self, Box::as_ref)
    }

    pub fn cookie_key(&self) -> [u8; 64] {
        self.derive("cookie", "")
    }

    /// Returns a keyed hash: equal values match, but a copy of the database cannot be searched for one.
    /// It stays the same when `SECRET_KEY` is rotated.
    pub fn fingerprint(&self, purpose: &str, value: &str) -> String {
        self.first().signature(purpose, value)
    }

    /// Returns a keyed hash that proves something and is not stored. It changes with `SECRET_KEY`.
    pub fn signature(&self, purpose: &str, value: &str) -> String {
        hex::encode(&self.derive(purpose, value)[..16])
    }

    /// Encrypts a secret that must be read again, such as a provider's key.
    pub fn seal(&self, secret: &str) -> anyhow::Result<String> {
        let nonce = rand::random::<[u8; 24]>();
        let sealed = self.cipher()?.encrypt(&nonce.into(), secret.as_bytes());
        Ok(hex::encode([&nonce[..], &sealed.ok().context("cannot encrypt")?].concat()))
    }

    pub fn unseal(&self, sealed: &str) -> anyhow::Result<SecretString> {
        let bytes = hex::decode(sealed)?;
        let (&nonce, sealed) = bytes.split_first_chunk::<24>().context("not a sealed secret")?;
        let secret = self.cipher()?.decrypt(&nonce.into(), sealed).ok();
        Ok(String::from_utf8(secret.context("cannot decrypt: has SECRET_KEY changed?")?)?.into())
    }

    /// Seals text that a browser can bring back until a time, and can neither read nor forge.
    pub fn ticket(&self, purpose: &str, text: &str, expires_at: Time) -> anyhow::Result<String> {
        self.seal(&format!("{purpose} {} {text}", expires_at.and_utc().timestamp()))
    }

    /// Returns a ticket's text, unless it is forged, expired or for another purpose.
    pub fn read_ticket(&self, purpose: &str, ticket: &str, now: Time) -> Option<String> {
        let opened = self.unseal(ticket).ok()?;
        let (expiry, text) =
            opened.expose_secret().strip_prefix(purpose)?.strip_prefix(' ')?.split_once(' ')?;
        (expiry.parse::<i64>().ok()? > now.and_utc().timestamp()).then(|| text.into())
    }

    fn cipher(&self) -> anyhow::Result<XChaCha20Poly1305> {
        Ok(XChaCha20Poly1305::new_from_slice(&self.derive("sealing", "")[..32])?)
    }
}

pub fn random_token() -> String {
    hex::encode(rand::random::<[u8; 24]>())
}

/// Hashes a random token for storage. It needs no key, since it cannot be guessed.
pub fn token_hash(token: &str) -> String {
    hex::encode(Sha256::digest(token))
}

/// Makes a folder that only its owner can enter.
pub fn private_folder(path: &Path) -> std::io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}

fn stored_secret(data_dir: &Path) -> anyhow::Result<SecretString> {
    let path = data_dir.join("secret.key");
    if !path.exists() {
        private_folder(data_dir)?;
        // Written aside and linked in, so that two processes starting at once agree on a whole key.
        let aside = data_dir.join(format!("secret.{}", random_token()));
        let mut options = fs::OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        let mut file = options.write(true).create_new(true).open(&aside)?;
        file.write_all(hex::encode(rand::random::<[u8; 32]>()).as_bytes())?;
        file.sync_all()?;
        match fs::hard_link(&aside, &path) {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => fs::rename(&aside, &path)?,
            _ => fs::remove_file(&aside)?,
        }
    }
    Ok(fs::read_to_string(path)?.into())
}

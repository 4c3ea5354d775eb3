//! Making and revoking operator keys.

use diesel::prelude::*;

use crate::access::credentials::operator_keys::{
    OperatorKey, OperatorKeyId, PREFIX, Scope, Scopes,
};
use crate::access::journal::audit::AuditEntry;
use crate::platform::secrets::{random_token, token_hash};
use crate::platform::{Tx, db::schema::operator_keys as rows};
use crate::types::{Error, Name, Result};

/// Makes a key, and returns its secret.
pub fn create(tx: &mut Tx, name: &str, scopes: Vec<Scope>) -> Result<(AuditEntry, String)> {
    let name = Name::field(name)?;
    if scopes.is_empty() {
        return Err(Error::invalid("scopes", "Tick at least one thing that the key may do."));
    }
    let secret = format!("{PREFIX}{}", random_token());
    let key = OperatorKey {
        id: OperatorKeyId::random(),
        name: name.as_str().into(),
        ending: secret[secret.len() - 4..].into(),
        scopes: Scopes(scopes),
        created_at: tx.now,
        used_at: None,
    };
    let entry = AuditEntry::new(format!("Made {}, for {}", key.actor(), key.scopes.words()));
    let row = (key, rows::token_hash.eq(token_hash(&secret)));
    diesel::insert_into(rows::table).values(row).execute(tx.conn)?;
    Ok((entry, secret))
}

pub fn revoke(tx: &mut Tx, id: OperatorKeyId) -> Result<AuditEntry> {
    let key = rows::table.find(id).select(OperatorKey::as_select()).first(tx.conn)?;
    diesel::delete(rows::table.find(id)).execute(tx.conn)?;
    Ok(AuditEntry::new(format!("Revoked {}", key.actor())))
}

/// Lists the keys, oldest first.
pub fn all(tx: &mut Tx) -> Result<Vec<OperatorKey>> {
    Ok(rows::table.order(rows::created_at).select(OperatorKey::as_select()).load(tx.conn)?)
}

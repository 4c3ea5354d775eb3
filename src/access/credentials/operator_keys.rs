//! The keys of an operator's own backend. They belong to no account, and are stored only as a hash.

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use crate::platform::db::{id_type, json_column, schema::operator_keys, text_enum};
use crate::platform::{Time, Tx, secrets::token_hash};
use crate::types::{Refusal, Result};

id_type!(OperatorKeyId);

pub const PREFIX: &str = "aok_";

text_enum!(
    /// One thing that an operator key may do.
    Scope {
        ReadCustomers = "customers:read",
        WriteCustomers = "customers:write",
        Usage = "usage",
        Models = "models",
        Links = "links",
        Features = "features",
        Webhooks = "webhooks",
    }
);

/// The scopes of one key.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Scopes(pub Vec<Scope>);

json_column!(Scopes);

/// A stored operator key, without its secret.
#[derive(Clone, Queryable, Selectable, Insertable)]
pub struct OperatorKey {
    pub id: OperatorKeyId,
    pub name: String,
    /// Its last characters, to know it by.
    pub ending: String,
    #[diesel(serialize_as = String)]
    pub scopes: Scopes,
    pub created_at: Time,
    pub used_at: Option<Time>,
}

impl Scope {
    pub fn label(self) -> &'static str {
        match self {
            Self::ReadCustomers => "Read customers",
            Self::WriteCustomers => "Add, change, merge and delete customers",
            Self::Usage => "Record and hold use of features",
            Self::Models => "Call models for customers",
            Self::Links => "Make links to pricing and billing",
            Self::Features => "Define features",
            Self::Webhooks => "Manage webhooks",
        }
    }
}

impl Scopes {
    pub fn words(&self) -> String {
        self.0.iter().map(|scope| scope.as_str()).collect::<Vec<_>>().join(", ")
    }
}

impl OperatorKey {
    pub fn admit(&self, scope: Scope) -> Result<(), Refusal> {
        if self.scopes.0.contains(&scope) { Ok(()) } else { Err(Refusal::Scope(scope.as_str())) }
    }

    /// Returns how the audit log names the key.
    pub fn actor(&self) -> String {
        format!("the operator key “{}” (…{})", self.name, self.ending)
    }
}

pub fn presented(tx: &mut Tx, secret: &str) -> Result<Option<OperatorKey>> {
    let matching = operator_keys::table.filter(operator_keys::token_hash.eq(token_hash(secret)));
    Ok(matching.select(OperatorKey::as_select()).first(tx.conn).optional()?)
}

pub fn note_use(tx: &mut Tx, id: OperatorKeyId) -> Result<()> {
    let now = operator_keys::used_at.eq(tx.now);
    diesel::update(operator_keys::table.find(id)).set(now).execute(tx.conn)?;
    Ok(())
}

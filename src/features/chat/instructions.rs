//! The instructions that a workspace gives the model with each question.

use diesel::prelude::*;

use crate::access::WorkspaceAccess;
use crate::platform::db::schema::workspaces;
use crate::platform::{Tx, input::paragraphs};
use crate::types::{Error, Result};

const LONGEST_INSTRUCTIONS: i64 = 2000;

pub fn set(tx: &mut Tx, access: &WorkspaceAccess, typed: &str) -> Result<()> {
    access.admit_change()?;
    let instructions = paragraphs(typed, LONGEST_INSTRUCTIONS)
        .map_err(|problem| Error::invalid("instructions", problem))?;
    diesel::update(workspaces::table.find(access.workspace.id))
        .set(workspaces::instructions.eq(instructions))
        .execute(tx.conn)?;
    Ok(())
}

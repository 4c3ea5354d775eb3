//! Whose name, colour and logo a report carries.

use diesel::prelude::*;

use super::pdf;
use crate::access::{Locked, WorkspaceAccess, limits};
use crate::features::files::{self, FileId};
use crate::platform::db::schema::brands;
use crate::platform::{Form, Platform, Tx, colour::Colour};
use crate::types::{Error, Feature, Name, Result, ValidationErrors};

pub const LARGEST_LOGO: usize = 500_000;

/// The name, colour and logo that a report carries.
#[derive(Clone, serde::Serialize, Queryable, Selectable)]
pub struct Brand {
    pub name: String,
    /// Like `#0b6e62`.
    pub colour: String,
    #[serde(skip)]
    pub logo_id: Option<FileId>,
    /// It is the workspace's own, and not the site's.
    #[diesel(select_expression = brands::name.is_not_null())]
    pub is_own: bool,
}

/// An image that a PDF can be made with.
pub struct Logo(Vec<u8>);

impl Brand {
    /// Returns the workspace's brand if it has one and its plan allows that, or else the site's.
    pub fn in_force(tx: &mut Tx, access: &WorkspaceAccess) -> Result<Self> {
        let own =
            stored(tx, access)?.filter(|_| access.owner.features.has(Feature::WhiteLabelReports));
        Ok(own.unwrap_or_else(|| Self {
            name: tx.site.name.clone(),
            colour: Colour::USUAL.to_string(),
            logo_id: None,
            is_own: false,
        }))
    }

    pub fn logo(&self, tx: &mut Tx, access: &WorkspaceAccess) -> Result<Option<Vec<u8>>> {
        self.logo_id.map(|id| files::get(tx, access.workspace.id, id)).transpose()
    }

    pub(super) fn rgb(&self) -> [u8; 3] {
        Colour::parse(&self.colour).unwrap_or(Colour::USUAL).0
    }
}

impl Logo {
    pub async fn check(platform: &Platform, bytes: Vec<u8>) -> Result<Self> {
        let check = move || {
            pdf::check_image(&bytes)
                .map(|()| Self(bytes))
                .map_err(|problem| Error::invalid("logo", problem))
        };
        platform.cpu.acquire().await?.run(check).await?
    }
}

pub fn admit(access: &WorkspaceAccess) -> Result<()> {
    limits::admit_feature(&access.owner, Feature::WhiteLabelReports)?;
    access.admit_change()
}

/// Saves the workspace's brand. With no new logo, the present one stays.
pub fn save(
    tx: &mut Tx,
    access: &Locked<WorkspaceAccess>,
    form: &impl Form,
    logo: Option<Logo>,
) -> Result<()> {
    admit(access)?;
    let mut errors = ValidationErrors::default();
    let name = errors.check("name", Name::parse(form.get("name")));
    let colour = errors.check("colour", Colour::parse(form.get("colour")));
    let (Some(name), Some(colour)) = (name, colour) else { return Err(Error::Invalid(errors)) };
    let mut logo_id = stored(tx, access)?.and_then(|brand| brand.logo_id);
    if let Some(Logo(bytes)) = logo {
        logo_id.map(|old| files::delete(tx, old)).transpose()?;
        logo_id = Some(files::put(tx, access, &bytes)?);
    }
    diesel::delete(brands::table.find(access.workspace.id)).execute(tx.conn)?;
    let row = (
        brands::workspace_id.eq(access.workspace.id),
        brands::name.eq(name.as_str()),
        brands::colour.eq(colour.to_string()),
        brands::logo_id.eq(logo_id),
    );
    diesel::insert_into(brands::table).values(row).execute(tx.conn)?;
    Ok(())
}

pub fn remove(tx: &mut Tx, access: &Locked<WorkspaceAccess>) -> Result<()> {
    stored(tx, access)?
        .and_then(|brand| brand.logo_id)
        .map(|logo| files::delete(tx, logo))
        .transpose()?;
    diesel::delete(brands::table.find(access.workspace.id)).execute(tx.conn)?;
    Ok(())
}

pub fn stored(tx: &mut Tx, access: &WorkspaceAccess) -> Result<Option<Brand>> {
    Ok(brands::table
        .find(access.workspace.id)
        .select(Brand::as_select())
        .first(tx.conn)
        .optional()?)
}

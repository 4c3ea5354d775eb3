//! Reading stored data. The heavy part happens under a CPU permit, and never in a transaction.

use std::sync::Arc;

use super::packing::{merge_alike, unpack};
use super::{Batch, Import, Label, Origin, list};
use crate::access::WorkspaceAccess;
use crate::features::analysis::{Dataset, Fact, Span, sample};
use crate::features::files;
use crate::platform::{Platform, Tx};
use crate::types::{Feature, Result, WorkspaceId};

/// A handle that allows reading one workspace's data.
#[derive(Clone, Copy)]
pub struct Source {
    workspace: WorkspaceId,
    /// If the plan has sample data.
    sample_seed: Option<i64>,
}

impl Source {
    pub fn of(access: &WorkspaceAccess) -> Self {
        Self {
            workspace: access.workspace.id,
            sample_seed: access
                .owner
                .features
                .has(Feature::SampleData)
                .then_some(access.workspace.sample_seed),
        }
    }

    /// Runs `study` on the workspace's data. If the plan has sample data, that stands in until there is an
    /// import.
    pub async fn study<T: Send + 'static>(
        self,
        platform: &Arc<Platform>,
        study: impl FnOnce(&Dataset) -> T + Send + 'static,
    ) -> Result<T> {
        let turn = platform.cpu.acquire().await?;
        let today = platform.clock.now().date();
        let layers = platform
            .snapshot(move |tx| {
                fetch(tx, self.workspace, |import, all| import.times_replaced(all) == 0)
            })
            .await?;
        let work = move || {
            if let Some(seed) = self.sample_seed.filter(|_| layers.is_empty()) {
                return Ok(study(&sample(seed, today)));
            }
            let imports = layers.iter().map(|(import, _)| import.clone()).collect::<Vec<_>>();
            let is_practice = imports.iter().any(|import| import.origin == Origin::Scenario);
            let mut data = Dataset { is_practice, ..Dataset::default() };
            for (import, packed) in layers {
                let hidden: Vec<_> = import.hidden_by(&imports).map(Import::span).collect();
                let mut facts = unpack(&packed, import.platform)?;
                facts.retain(|fact| !hidden.iter().any(|span| span.overlaps(fact.span)));
                data.facts = if data.facts.is_empty() {
                    facts
                } else {
                    data.facts.into_iter().chain(facts).collect()
                };
            }
            Ok(study(&data))
        };
        turn.run(work).await?
    }
}

/// Builds a batch of the label's import, with these facts in place of those that `is_replaced` picks. Returns
/// `None` if nothing is left.
pub async fn amend(
    platform: &Arc<Platform>,
    workspace: WorkspaceId,
    label: Label,
    mut facts: Vec<Fact>,
    is_replaced: impl Fn(&Fact) -> bool + Send + 'static,
) -> Result<Option<Batch>> {
    let turn = platform.cpu.acquire().await?;
    let wanted = label.clone();
    let stored = platform
        .snapshot(move |tx| fetch(tx, workspace, |import, _| import.is_amended_by(&wanted)))
        .await?
        .pop();
    let work = move || {
        if let Some((import, packed)) = &stored {
            facts.extend(
                unpack(packed, import.platform)?.into_iter().filter(|fact| !is_replaced(fact)),
            );
        }
        merge_alike(&mut facts);
        let Some(span) = Span::around(facts.iter().map(|fact| fact.span)) else { return Ok(None) };
        let batch = Batch::of(label, span, &facts)?;
        Ok(Some(match stored {
            Some((import, _)) => Batch { id: import.id, amends: Some(import.file_id), ..batch },
            None => batch,
        }))
    };
    turn.run(work).await?
}

fn fetch(
    tx: &mut Tx,
    workspace: WorkspaceId,
    is_wanted: impl Fn(&Import, &[Import]) -> bool,
) -> Result<Vec<(Import, Vec<u8>)>> {
    let all = list(tx, workspace)?;
    all.iter()
        .filter(|import| is_wanted(import, &all))
        .map(|import| Ok((import.clone(), files::get(tx, workspace, import.file_id)?)))
        .collect()
}

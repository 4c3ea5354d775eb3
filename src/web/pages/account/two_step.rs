use askama::Template;
use qrcode::{Color, QrCode};

use super::security::prove;
use crate::access::Standing;
use crate::access::credentials::second_factor::{self, Enrolment};
use crate::platform::Tx;
use crate::types::Result;
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::web::pages::sidebar::Sidebar;

#[derive(Template)]
#[template(path = "account/two_step.html")]
struct TwoStepPage {
    sidebar: Sidebar,
    /// `None` while it is on.
    enrolment: Option<Enrolment>,
    recovery_codes: Vec<String>,
    form: Fields,
}

pub async fn show(visit: Visit, form: Fields) -> Reply {
    render(visit, form, Vec::new()).await
}

pub async fn turn_on(visit: Visit, form: Fields) -> Reply {
    let turn_on = async {
        let (proof, form) = (prove(&visit, &form, "password").await?, form.clone());
        let store = move |tx: &mut Tx| {
            proof.spend(tx).and_then(|account| {
                second_factor::turn_on(tx, account, form.get("secret"), form.get("code"))
            })
        };
        visit.state.platform.write(store).await
    };
    match turn_on.await {
        Ok(codes) => render(visit, Fields::default(), codes).await,
        Err(error) => visit.conclude(Result::<&str>::Err(error), form, show).await,
    }
}

pub async fn turn_off(visit: Visit, form: Fields) -> Reply {
    let turn_off = async {
        let proof = prove(&visit, &form, "password").await?;
        visit
            .state
            .platform
            .write(|tx| proof.spend(tx).and_then(|account| second_factor::turn_off(tx, account)))
            .await
    };
    let turned_off = turn_off.await;
    visit.conclude(turned_off.map(|()| "/account/security?done=saved"), form, show).await
}

async fn render(visit: Visit, form: Fields, recovery_codes: Vec<String>) -> Reply {
    let load = |tx: &mut Tx, user: Standing| {
        // Only a post may bring a secret back, or a link could plant one.
        let enrolment = Enrolment::begin(tx, &user.account, &form.shown("secret", ""))?;
        let enrolment = (!second_factor::is_on(tx, user.id())?).then_some(enrolment);
        Ok(TwoStepPage { enrolment, recovery_codes, sidebar: Sidebar::load(tx, user, None)?, form })
    };
    let page = visit.read_user(load).await?;
    form_page(&page, &page.form)
}

/// A QR code's width with its margin, and its dark squares as an SVG path.
fn qr_code(text: &str) -> (usize, String) {
    let Ok(code) = QrCode::new(text) else { return (0, String::new()) };
    let (width, colours) = (code.width(), code.to_colors());
    let dark = colours.iter().enumerate().filter(|(_, colour)| **colour == Color::Dark);
    (
        width + 8,
        dark.map(|(at, _)| format!("M{} {}h1v1h-1z", at % width + 4, at / width + 4)).collect(),
    )
}

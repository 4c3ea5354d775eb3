//! A report for a client: its commentary, its public link, and its mail.

use chrono::TimeDelta;

use crate::{dashboard::ads, support::*};

const OWNER: &str = "agency@example.com";
const CLIENT: &str = "client@example.org";

async fn agency(site: &Site) -> (Browser, String) {
    let user = site.verified_user(OWNER).await;
    site.app.set_plan(OWNER, "agency").await.unwrap();
    let workspace = user.workspace().await;
    (user, format!("{workspace}/report"))
}

async fn import(user: &Browser, file: &str) {
    user.import(&user.workspace().await, file, &[]).await;
}

#[tokio::test]
async fn a_link_shows_one_period_with_its_commentary_until_it_is_revoked() {
    let site = Site::with_mail().await;
    let (user, report) = agency(&site).await;
    import(&user, &ads()).await;
    let february =
        format!("{report}?days=month&compare=dates&compare_from=2027-01-01&compare_to=2027-01-14");
    let page = user.get(&february).await;
    user.submit(&page, "#commentary", &[("commentary", &"x".repeat(4001))])
        .await
        .is(422)
        .says("xxxx");
    user.submit(&page, "#commentary", &[("commentary", "A <b>good</b> month.")]).await.redirect();
    user.get(&format!("{report}?days=7")).await.lacks("good");
    burst(3, |_| user.submit(&page, "#links form", &[])).await;
    let page = user.get(&february).await;
    let [link] = &page.texts("#links .secret")[..] else { panic!("{}", page.words()) };
    let link = link.replace(&site.url, "");

    site.pass(TimeDelta::days(25)).await;
    let stranger = site.browser();
    let public = stranger.get(&format!("{link}?days=all")).await;
    public
        .says("Marketing report, 1 Feb to 28 Feb 2027")
        .says("A <b>good</b> month.")
        .says("€840 +100.0%")
        .says("against 1 Jan to 14 Jan 2027")
        .lacks("Upload");
    assert!(!public.has("form, nav"));
    let pdf = stranger.get(&format!("{link}/pdf")).await;
    assert!(pdf.header("content-disposition").contains("report-2027-02-01-to-2027-02-28.pdf"));
    site.user("other@example.com").await.submit(&page, "#links form", &[]).await.is(404);

    site.db.execute("UPDATE accounts SET suspended = TRUE");
    stranger.get(&link).await.is(404).says("no longer shared");
    site.db.execute("UPDATE accounts SET suspended = FALSE");
    user.get(&user.submit(&page, "#links form", &[]).await.redirect())
        .await
        .says("no longer works")
        .says("good");
    for rest in ["", "/pdf", "/logo", "/colour.css"] {
        stranger.get(&format!("{link}{rest}")).await.is(404);
    }
}

#[tokio::test]
async fn a_client_gets_only_reports_that_have_figures_and_can_leave_for_good() {
    let site = Site::with_mail().await;
    let (user, report) = agency(&site).await;
    let send_to = async |recipients: &str| {
        let fields = [("cadence", "weekly"), ("time_zone", "UTC"), ("recipients", recipients)];
        user.post(&format!("{report}/delivery"), &fields).await
    };
    let many = |count| {
        (0..count).map(|number| format!("c{number}@example.org")).collect::<Vec<_>>().join("\n")
    };
    send_to("not-an-address").await.is(422).says("“not-an-address”");
    send_to(&many(11)).await.is(422).says("10 other addresses");
    send_to(&many(10)).await.redirect();
    send_to(" Client@Example.org, client@example.org;").await.redirect();

    site.pass(TimeDelta::days(5)).await;
    let empty = site.letters(OWNER).await.pop().unwrap();
    assert_eq!(empty.subject, "My workspace: no data for 8 Mar to 14 Mar 2027");
    assert!(
        !empty.raw.contains("application/pdf")
            && !empty.text.contains('$')
            && site.letters(CLIENT).await.is_empty()
    );

    import(&user, "Day,Campaign,Cost (EUR)\n2027-03-15,A,5\n2027-03-17,A,6").await;
    site.pass(TimeDelta::days(7)).await;
    let letter = site.letters(CLIENT).await.remove(0);
    assert_eq!(letter.subject, "My workspace: 15 Mar to 17 Mar 2027");
    assert!(
        letter.text.contains("The data ends on 17 Mar") && !letter.text.contains("/workspaces/"),
        "{}",
        letter.text
    );
    assert!(letter.raw.contains("report-2027-03-15-to-2027-03-17.pdf"));

    let link = letter.text.trim().rsplit(' ').next().unwrap().replace(&site.url, "");
    let client = site.browser();
    client.get(&link).await.says("Stop these mails?");
    client.get(&client.post(&link, &[]).await.redirect()).await.says("You are unsubscribed");
    send_to(CLIENT).await.is(422).says("has unsubscribed");
    import(&user, "Day,Campaign,Cost (EUR)\n2027-03-23,A,5").await;
    site.pass(TimeDelta::days(7)).await;
    assert_eq!(site.letters(CLIENT).await.len(), 1);
    assert_eq!(
        site.letters(OWNER).await.pop().unwrap().subject,
        "My workspace: 22 Mar to 23 Mar 2027"
    );
}

#[tokio::test]
async fn a_test_goes_to_the_owner_alone_five_times_an_hour() {
    let site = Site::with_mail().await;
    let (user, report) = agency(&site).await;
    import(&user, &ads()).await;
    let fields = [("cadence", "monthly"), ("time_zone", "UTC"), ("recipients", CLIENT)];
    user.post(&format!("{report}/delivery"), &fields).await.redirect();
    site.pass(TimeDelta::hours(1)).await;
    let path = format!("{report}/test");
    let sent = burst(7, |_| user.post(&path, &[])).await;
    assert_eq!((with_status(&sent, 303), with_status(&sent, 429)), (5, 2));
    assert_eq!(
        site.letters(OWNER).await.pop().unwrap().subject,
        "Test: My workspace: 1 Feb to 28 Feb 2027"
    );
    assert!(site.letters(CLIENT).await.is_empty());
}

#[tokio::test]
#[ignore = "needs pdftotext"]
async fn a_pdf_prints_names_in_other_scripts_and_its_period() {
    let site = Site::with_mail().await;
    let (user, report) = agency(&site).await;
    import(&user, "Day,Campaign,Cost (EUR),Clicks\n2027-03-01,春のセール,5,50\n2027-03-01,حملة,6,50\n2027-03-01,봄 세일,7,50").await;
    let request = user.request(reqwest::Method::GET, &format!("{report}.pdf"));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, request.send().await.unwrap().bytes().await.unwrap()).unwrap();
    let output =
        std::process::Command::new("pdftotext").arg(file.path()).arg("-").output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    let is_whole = ["春のセール", "حملة", "세일", "Marketing report, 1 Mar 2027"]
        .iter()
        .all(|words| text.contains(words));
    assert!(is_whole && !text.contains('\u{fffd}'), "{text}");
}

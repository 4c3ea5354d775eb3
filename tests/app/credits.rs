use chrono::TimeDelta;

use crate::support::{fake_provider::*, *};

#[tokio::test]
async fn monthly_credits_go_first_and_lapse_while_others_stay() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    site.leave_credits(3);
    site.adjust("lasting_credits", "10");
    site.provider.always(&[text("Yes."), Step::Finish("stop", Some((1500, 100)))]);
    let split =
        || site.db.column("monthly_credits || ' ' || lasting_credits", "accounts").remove(0);
    for expected in ["1 10", "0 9"] {
        user.start_chat("Hello").await;
        assert_eq!(split(), expected);
    }
    site.pass(TimeDelta::days(31)).await;
    user.start_chat("Hello").await;
    site.pass(TimeDelta::days(200)).await;
    assert_eq!(split(), "100 9");
    assert_eq!(site.db.column("amount", "ledger WHERE kind = 'expiry'"), ["-98"]);
    site.settled().await;
}

#[tokio::test]
async fn going_to_and_fro_between_plans_gains_no_credits() {
    let site = Site::start().await;
    let user = site.user_on("agency").await;
    site.leave_credits(10);
    for plan in ["professional", "agency", "professional", "agency"] {
        site.app.set_plan("agency@example.com", plan).await.unwrap();
    }
    assert_eq!(user.me().await["credits"], 10);
}

#[tokio::test]
async fn an_own_budget_is_exact_and_can_be_lifted() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    user.post("/account/budget", &[("budget", "-1")]).await.is(422).says("whole number");
    user.post("/account/budget", &[("budget", " 6 ")]).await.redirect();
    site.provider.always(&[text("Yes."), Step::Finish("stop", Some((1500, 100)))]);
    let pages = burst(20, |_| user.ask("Hello")).await;
    assert_eq!((with_status(&pages, 303), with_status(&pages, 429)), (3, 17));
    site.settled().await;
    user.ask("More")
        .await
        .says("You set a budget of 6 credits")
        .says("Change your budget")
        .says("0 of 6 budgeted credits left");
    assert_eq!(user.me().await["credits"], 94);

    site.clock.advance(TimeDelta::days(31));
    user.start_chat("A new month").await;
    user.post("/account/budget", &[("budget", "0")]).await.redirect();
    user.ask("More").await.is(429);
    user.post("/account/budget", &[("budget", "")]).await.redirect();
    user.start_chat("More").await;
}

#[tokio::test]
async fn there_is_one_notice_at_80_and_one_at_100_percent() {
    let site = Site::with_mail().await;
    site.set_limit("free", "monthly_credits", 10);
    let user = site.verified_user("ana@example.com").await;
    let chat = user.start_chat("Hello").await;
    for spent in 2..=10 {
        let page = user.converse(&chat, "More").await;
        assert_eq!(
            page.texts(".banner p").concat(),
            if spent < 8 { String::new() } else { format!("{} of 10 credits left", 10 - spent) }
        );
    }
    let subjects: Vec<_> = site
        .letters("ana@example.com")
        .await
        .into_iter()
        .skip(1)
        .map(|mail| mail.subject)
        .collect();
    assert_eq!(
        subjects,
        ["You have used 80% of this month’s credits", "You have used 100% of this month’s credits"]
    );
}

#[tokio::test]
async fn a_mailbox_gets_one_grant_however_it_is_spelled_and_deleting_gives_no_other() {
    let site = Site::start().await;
    let spellings =
        ["a.na@gmail.com", "ana+1@gmail.com", "A.N.A+2@googlemail.com", "ana@gmail.com"];
    burst(4, async |index| site.browser().sign_up(spellings[index]).await).await;
    assert_eq!(
        (site.db.count("accounts"), site.db.number("SUM(monthly_credits)", "accounts")),
        (4, 100)
    );
    site.user("ana+3@gmail.com")
        .await
        .ask("Hello")
        .await
        .is(429)
        .says("one account for each mailbox");

    let dotted = site.user("b.o@example.com").await;
    let plain = site.user("bo@example.com").await;
    assert_eq!(
        (dotted.me().await["credits"].as_i64(), plain.me().await["credits"].as_i64()),
        (Some(100), Some(100))
    );
    plain.post("/account/delete", &[("delete_password", PASSWORD)]).await.redirect();
    assert_eq!(site.user("bo@example.com").await.me().await["credits"], 0);
    site.pass(TimeDelta::days(31)).await;
    assert_eq!(site.user("bo+new@example.com").await.me().await["credits"], 100);
}

#[tokio::test]
async fn proving_a_mailbox_takes_its_credits_from_someone_who_only_claimed_it() {
    let site = Site::with_mail().await;
    let squatter = site.user("ana+x@example.com").await;
    let owner = site.verified_user("ana@example.com").await;
    let third = site.verified_user("ana+y@example.com").await;
    site.pass(TimeDelta::days(31)).await;
    for (user, credits) in [(squatter, 0), (owner, 100), (third, 0)] {
        assert_eq!(user.me().await["credits"], credits);
    }
}

async fn referred(site: &Site, link: &str, email: &str) -> Browser {
    let newcomer = site.browser();
    newcomer.get(link).await.is(200);
    newcomer.sign_up(email).await.redirect();
    newcomer
}

#[tokio::test]
async fn a_referral_pays_both_once_after_verifying_and_using_and_ten_a_month_at_most() {
    let site = Site::with_mail().await;
    let referrer = site.verified_user("ana@example.com").await;
    let link = referrer.get("/account").await.texts("#referral-link")[0].replace(&site.url, "");
    let credits = async |user: &Browser| {
        site.pass(TimeDelta::zero()).await;
        user.me().await["credits"].as_i64().unwrap()
    };

    let first = referred(&site, &link, "bo@example.com").await;
    first.post(&site.link("bo@example.com", "/verify").await, &[]).await.redirect();
    assert_eq!(credits(&referrer).await, 100);
    burst(3, |_| first.ask("Hello")).await;
    site.settled().await;
    assert_eq!((credits(&referrer).await, credits(&first).await), (150, 147));

    let mut links = Vec::new();
    for email in (0..11).map(|number| format!("new{number}@example.com")) {
        referred(&site, &link, &email).await.start_chat("Hello").await;
        links.push(site.link(&email, "/verify").await);
    }
    assert_eq!(credits(&referrer).await, 150);
    burst(11, |index| referrer.post(&links[index], &[])).await;
    assert_eq!(credits(&referrer).await, 600);
    site.settled().await;
}

#[tokio::test]
async fn there_is_no_referral_for_ones_own_mailbox_or_without_mail() {
    let site = Site::with_mail().await;
    let referrer = site.verified_user("ana@example.com").await;
    let link = referrer.get("/account").await.texts("#referral-link")[0].replace(&site.url, "");
    let twin = referred(&site, &link, "ana+twin@example.com").await;
    twin.post("/account/type", &[("account_type", "education")]).await.redirect();
    twin.start_chat("Hello").await;
    twin.post(&site.link("ana+twin@example.com", "/verify").await, &[]).await.redirect();
    site.pass(TimeDelta::zero()).await;
    assert_eq!(site.db.count("ledger WHERE kind = 'bonus'"), 0);

    let (mailless, _node) = site.node(&[("SMTP_URL", "")]).await;
    referrer.at(&mailless).get("/account").await.lacks("Refer someone");
}

#[tokio::test]
async fn the_usage_page_charts_filters_and_pages() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    burst(16, |_| user.ask("Hello")).await;
    site.settled().await;
    site.clock.advance(TimeDelta::days(2));
    let other =
        user.post("/workspaces", &[("name", "Other")]).await.redirect().replace("/workspaces/", "");
    user.answered(
        &user.post("/chats", &[("message", "Hi"), ("workspace", &other)]).await.redirect(),
    )
    .await;

    let page = user.get("/account/usage").await;
    assert!(page.texts(".tile")[0].starts_with("Credits this month 17 of 100"));
    assert_eq!(page.texts(".chart tbody tr")[27..30], ["10 Mar16", "11 Mar0", "12 Mar1"]);
    for (table, link, rest) in
        [("#log", "a[href*='from=']", 2), ("#ledger", "a[href*='ledger=']", 3)]
    {
        assert_eq!(page.texts(&format!("{table} tbody tr")).len(), 15);
        assert_eq!(
            user.get(&page.attribute(link, "href")).await.texts(&format!("{table} tbody tr")).len(),
            rest
        );
    }
    let filtered = user.get(&format!("/account/usage?workspace={other}&operation=chat")).await;
    assert_eq!(filtered.says("Highest: 1, 12 Mar").texts("#log tbody tr").len(), 1);
    site.user("bo@example.com")
        .await
        .get(&format!("/account/usage?workspace={other}"))
        .await
        .says("Nothing here yet");
}

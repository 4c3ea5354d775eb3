use chrono::TimeDelta;

use crate::support::*;

const ANA: &str = "ana@example.com";

#[tokio::test]
async fn accounts_are_found_by_words_and_filters_that_stay_text() {
    let site = Site::start().await;
    let staff = site.staff().await;
    let ana = site.user(ANA).await;
    ana.post("/account/name", &[("name", "Émile O'Neil 100%")]).await.redirect();
    ana.choose_plan("agency").await.redirect();
    site.user_on("student").await;
    site.guest().await;
    let id = format!("q={}", ana.me().await["user_id"]);
    let searches = [
        ("q=+ANA@", 1),
        ("q=o'neil", 1),
        ("q=Émile", 1),
        ("q=%25", 1),
        ("q=_", 0),
        ("q=%00", 3),
        (&id, 1),
        ("on_plan=free", 2),
        ("type=education", 1),
        ("status=pending_payment", 1),
        ("status=trial&on_plan=free", 1),
    ];
    for (query, found) in searches {
        assert_eq!(
            staff
                .get(&format!("/admin/accounts?{query}"))
                .await
                .is(200)
                .texts("#accounts tbody tr")
                .len(),
            found,
            "{query}"
        );
    }
}

#[tokio::test]
async fn staff_enter_zero_unlimited_and_minus_one_as_a_limit() {
    let site = Site::start().await;
    let staff = site.staff().await;
    let user = site.user(ANA).await;
    let overrides = format!("{}/overrides", site.staff_page_of(&user).await);
    for (path, field) in [("/admin/plans/free", "chats"), (&overrides, "value")] {
        let enter = async |typed| staff.post(path, &[("limit", "chats"), (field, typed)]).await;
        enter("0").await.redirect();
        user.ask("Hello").await.is(403).says("no chats");
        enter("-1").await.is(422).says("0 for none, or “unlimited”");
        assert_eq!(user.me().await["limits"]["chats"], 0);
        enter(" Unlimited").await.redirect();
        assert_eq!(with_status(&burst(5, |_| user.ask("Hello")).await, 303), 5);
    }
}

#[tokio::test]
async fn credits_are_adjusted_with_a_reason_and_never_below_zero() {
    let site = Site::start().await;
    let staff = site.staff().await;
    let user = site.user(ANA).await;
    let page = site.staff_page_of(&user).await;
    let adjust = async |change, reason| {
        staff.post(&format!("{page}/credits"), &[("change", change), ("reason", reason)]).await
    };
    adjust("50", " ").await.is(422).says("Give a reason");
    adjust("+1,000", "Sorry for the outage").await.redirect();
    assert_eq!(with_status(&burst(5, |_| adjust("−300", "A mistake")).await, 303), 3);
    assert_eq!(user.me().await["credits"], 200);
    user.get("/account/usage").await.says("Sorry for the outage");
    staff
        .get(&page)
        .await
        .says("Gave 1,000 credits: Sorry for the outage")
        .says("staff@example.com");
    site.settled().await;
}

#[tokio::test]
async fn staff_manage_an_account_without_seeing_its_chats() {
    let site = Site::start().await;
    let staff = site.staff().await;
    let user = site.user(ANA).await;
    let chat = user.start_chat("A private matter").await;
    let page = site.staff_page_of(&user).await;
    let act = async |action: &str, fields: &[(&str, &str)]| {
        staff.post(&format!("{page}/{action}"), fields).await
    };
    staff.get(&page).await.is(200).lacks("private matter");
    staff.get(&chat).await.is(404);

    user.post("/account/try-out", &[("plan", "agency")]).await.redirect();
    act("try-out", &[("days", "3")]).await.redirect();
    user.get(&chat).await.says("10 days left");
    act("type", &[("account_type", "education")]).await.redirect();
    assert_eq!(user.plan_and_status().await, "student trial");
    act("plan", &[("plan", "enterprise")]).await.redirect();
    act("suspension", &[("on", "1")]).await.redirect();
    user.say(&chat, "More").await.is(403);
    act("suspension", &[]).await.redirect();
    assert_eq!(user.plan_and_status().await, "enterprise active");

    let link = act("reset-link", &[]).await.texts("#reset-link")[0].replace(&site.url, "");
    user.post(&link, &[("password", "a brand new password")]).await.redirect();
    act("delete", &[("confirmation", "yes")]).await.is(422);
    act("delete", &[("confirmation", " Delete")]).await.redirect();
    user.get("/api/me").await.is(401);
    staff.get("/admin/audit").await.says("Deleted the account").lacks(&link[7..]).lacks(ANA);
}

#[tokio::test]
async fn the_last_staff_cannot_lock_everyone_out() {
    let site = Site::start().await;
    let staff = site.staff().await;
    let user = site.user(ANA).await;
    let own = site.staff_page_of(&staff).await;
    for action in ["staff", "suspension?on=1", "delete?confirmation=delete"] {
        staff.post(&format!("{own}/{action}"), &[]).await.is(422).says("the only staff account");
    }
    staff.post(&format!("{}/staff?on=1", site.staff_page_of(&user).await), &[]).await.redirect();
    user.post(&format!("{own}/staff"), &[]).await.redirect();
    staff.get("/admin").await.is(404);
}

#[tokio::test]
async fn a_previewed_set_is_grandfathered_before_its_plan_is_lowered() {
    let site = Site::start().await;
    let staff = site.staff().await;
    let early = site.user_on("student").await;
    burst(54, async |index| {
        site.browser()
            .post(
                "/signup",
                &[
                    ("name", "A"),
                    ("email", &format!("{index}@example.com")),
                    ("password", PASSWORD),
                    ("account_type", "education"),
                ],
            )
            .await
    })
    .await;
    let preview = async || {
        staff.get("/admin/accounts/bulk?on_plan=student&limit=workspaces&value=5&preview=1").await
    };
    let stale = preview().await;
    stale.says("Apply to 55 accounts");
    site.user("another@example.com")
        .await
        .post("/account/type", &[("account_type", "education")])
        .await
        .redirect();
    staff.submit(&stale, "#apply", &[]).await.is(422).says("other accounts than it did");
    staff.submit(&preview().await, "#apply", &[]).await.redirect();
    site.pass(TimeDelta::zero()).await;
    assert_eq!(
        (
            site.db.count("accounts WHERE overrides LIKE '%workspaces%'"),
            site.db.count("audit WHERE actor = 'a bulk change'")
        ),
        (56, 56)
    );

    let late = site.user("late@example.com").await;
    late.post("/account/type", &[("account_type", "education")]).await.redirect();
    for user in [&early, &late] {
        burst(3, |_| user.post("/workspaces", &[("name", "Course")])).await;
    }
    staff.get("/admin/plans/student").await.says("touches 57 accounts");
    staff.post("/admin/plans/student", &[("workspaces", "1")]).await.redirect();
    site.pass(TimeDelta::zero()).await;
    early.get("/workspaces").await.lacks("Paused");
    assert_eq!(late.get("/workspaces").await.texts(".list .badge").len(), 2);

    staff
        .submit(
            &staff.get("/admin/accounts/bulk?q=late&plan=student-pro&preview=1").await,
            "#apply",
            &[],
        )
        .await
        .redirect();
    site.pass(TimeDelta::zero()).await;
    assert_eq!(
        (late.plan_and_status().await.as_str(), early.plan_and_status().await.as_str()),
        ("student-pro active", "student trial")
    );
}

#[tokio::test]
async fn trials_are_listed_with_their_networks_others() {
    let site = Site::with(&[("TRUSTED_PROXIES", "127.0.0.1")]).await;
    for address in ["203.0.113.1", "203.0.113.2", "203.0.113.2", "203.0.113.2"] {
        site.browser_from(address).start_chat("Hello").await;
    }
    let staff = site.staff().await;
    let page = staff.get("/admin/trials").await;
    let network = page
        .says("2 other trials")
        .says("No other trial")
        .lacks("203.0.113")
        .attribute("a[href*='network=']", "href");
    assert_eq!(staff.get(&network).await.texts("#trials tbody tr").len(), 3);
    staff
        .post(
            &format!("{}/delete", page.attribute("#trials a", "href")),
            &[("confirmation", "delete")],
        )
        .await
        .redirect();
    assert_eq!(site.db.count("chats"), 3);
}

//! A try-out's end, early or on time, and a second one.

use chrono::TimeDelta;

use crate::support::*;

async fn start_try_out(user: &Browser) -> Page {
    user.post("/account/try-out", &[("plan", "professional")]).await
}

async fn trying_out(site: &Site) -> Browser {
    let user = site.user("ana@example.com").await;
    start_try_out(&user).await.redirect();
    user
}

#[tokio::test]
async fn billing_has_a_link_that_ends_a_try_out() {
    let site = Site::start().await;
    let user = trying_out(&site).await;
    let link =
        user.get("/account/billing").await.attribute("#subscription a[href*='plan=free']", "href");
    let page = user.get(&link).await;
    assert_eq!(page.texts("h1"), ["End your try-out"]);
    user.submit(&page, "#choose", &[]).await.redirect();
    assert_eq!(user.plan_and_status().await, "free trial");
}

#[tokio::test]
async fn out_of_credits_a_try_out_is_offered_its_own_plan_and_no_top_up() {
    let site = Site::start().await;
    let user = trying_out(&site).await;
    let workspace = user.workspace().await;
    crate::keywords::paste(&user, &workspace, "trail shoes, road shoes").await.redirect();
    site.leave_credits(0);

    let refused = user.post(&format!("{workspace}/task"), &[("operation", "cluster")]).await;
    refused.is(429).says("Professional, ₹299 a month").lacks("Top up");
}

#[tokio::test]
async fn from_the_moment_that_it_ends_pages_say_that_workspaces_are_paused() {
    let site = Site::start().await;
    let user = trying_out(&site).await;
    for name in ["One", "Two", "Three"] {
        user.post("/workspaces", &[("name", name)]).await.redirect();
    }
    user.get("/chats/new").await.lacks("are paused");

    site.clock.advance(TimeDelta::days(7));
    for path in ["/chats/new", "/account/billing"] {
        let page = user.get(path).await;
        page.says("Your plan allows 2 workspaces, so your others are paused");
        assert_eq!(page.attribute("#paused a", "href"), "/workspaces");
    }
}

#[tokio::test]
async fn staff_can_allow_a_former_payer_another_try_out_and_are_told_when_they_cannot() {
    let site = Site::start().await;
    let user = site.user_on("agency").await;
    let staff = site.staff().await;
    let page = site.staff_page_of(&user).await;
    staff.post(&format!("{page}/try-out/again"), &[]).await.is(422).says("on a paid plan");
    user.choose_plan("free").await.redirect();
    start_try_out(&user).await.is(422);

    staff.submit(&staff.get(&page).await, "form[action$='/try-out/again']", &[]).await.redirect();
    start_try_out(&user).await.redirect();
    user.get("/account/billing").await.says("Try-out");
    site.pass(TimeDelta::days(7)).await;
    assert_eq!(user.plan_and_status().await, "free cancelled");
    start_try_out(&user).await.is(422);
}

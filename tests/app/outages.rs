//! What goes on working, and what is said, while the database or an outside service is down.

use chrono::TimeDelta;

use crate::{stripe::subscriber, support::*};

#[tokio::test]
async fn mail_does_not_wait_behind_a_job_that_hangs_at_stripe() {
    let site = Site::with_stripe(&[("SMTP_URL", "{smtp}")]).await;
    subscriber(&site, "ana@example.com", "professional").await;
    site.pass(TimeDelta::zero()).await;
    site.stripe.traffic().hangs = true;
    site.clock.advance(TimeDelta::days(1));
    let hung = || site.stripe.traffic().routes.iter().filter(|route| *route == "hung").count();
    eventually("the daily job asks Stripe", async || hung() > 0).await;

    site.browser().post("/forgot", &[("email", "ana@example.com")]).await.redirect();
    let has_link = async || {
        site.smtp.letters("ana@example.com").iter().any(|mail| mail.text.contains("/reset/"))
    };
    eventually("the link arrives", has_link).await;
    assert_eq!(site.db.count("jobs WHERE kind = 'stripe-sync' AND last_error IS NULL"), 1);
}

#[tokio::test]
async fn the_mail_server_is_greeted_with_the_sites_domain_or_the_name_in_the_url() {
    for (url, name) in [("{smtp}", "chat.example.com"), ("{smtp}/mx.example.com", "mx.example.com")]
    {
        let site = Site::with(&[("SMTP_URL", url), ("BASE_URL", "https://chat.example.com")]).await;
        site.user("ana@example.com").await;
        assert_eq!(site.letters("ana@example.com").await.len(), 1);
        assert_eq!(*site.smtp.greetings.lock().unwrap(), [name]);
    }
}

#[tokio::test]
async fn a_form_that_the_server_fails_to_save_comes_back_to_be_sent_again_but_no_password_does() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let chat = user.start_chat("Hello").await;
    let typed = "Two lines,\n<b>one</b> of them marked up";
    site.db.execute("ALTER TABLE accounts RENAME TO gone");

    let plain = user.say(&chat, typed).await;
    let with_file = user.post_file("/chats", &[("message", typed)], "files", b"A file").await;
    assert_eq!([plain.is(500).draft(), with_file.is(500).draft()], [typed; 2]);
    site.browser().log_in("ana@example.com").await.is(500).lacks(PASSWORD);

    site.db.execute("ALTER TABLE gone RENAME TO accounts");
    assert_eq!(user.submit(&plain, "#retry", &[("message", typed)]).await.redirect(), chat);
}

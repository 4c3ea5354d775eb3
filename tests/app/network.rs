use std::time::Duration;

use chrono::TimeDelta;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use crate::support::*;

const PROXY: (&str, &str) = ("TRUSTED_PROXIES", "127.0.0.0/8, 10.0.0.1");
const TEN_A_MINUTE: (&str, &str) = ("RATE_LIMIT_POSTS_PER_MINUTE", "10");

/// How many of `posts` were not refused by the rate limit. Each is an empty message, which stores nothing.
async fn let_through(browser: &Browser, posts: usize) -> usize {
    with_status(&burst(posts, |_| browser.ask("")).await, 422)
}

#[tokio::test]
async fn two_clients_behind_a_trusted_proxy_have_separate_limits() {
    let site = Site::with(&[PROXY, TEN_A_MINUTE]).await;
    assert_eq!(let_through(&site.browser_from("203.0.113.1"), 30).await, 10);
    assert_eq!(let_through(&site.browser_from("203.0.113.2"), 10).await, 10);
    for disguise in [
        "198.51.100.7, 203.0.113.1",
        "203.0.113.1:4711, 10.0.0.1",
        "::ffff:203.0.113.1",
        "junk, 203.0.113.1",
    ] {
        assert_eq!(let_through(&site.browser_from(disguise), 1).await, 0, "{disguise}");
    }
}

#[tokio::test]
async fn forwarded_addresses_count_for_nothing_from_anyone_else() {
    let site = Site::with(&[TEN_A_MINUTE]).await;
    assert_eq!(let_through(&site.browser_from("203.0.113.1"), 10).await, 10);
    assert_eq!(let_through(&site.browser_from("203.0.113.2"), 1).await, 0);
}

#[tokio::test]
async fn a_connection_that_a_proxy_left_idle_still_answers() {
    let site = Site::start().await;
    let mut socket = TcpStream::connect(site.url.trim_start_matches("http://")).await.unwrap();
    socket.write_all(b"GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n").await.unwrap();
    socket.readable().await.unwrap();
    // Left to itself, Actix hangs up after 5 s.
    tokio::time::sleep(Duration::from_secs(6)).await;
    let last = b"GET /healthz HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n";
    socket.write_all(last).await.unwrap();
    let mut answers = String::new();
    socket.read_to_string(&mut answers).await.unwrap();
    assert_eq!(answers.matches("HTTP/1.1 200").count(), 2, "{answers}");
}

#[tokio::test]
async fn an_ipv6_network_is_its_first_64_bits() {
    let site = Site::with(&[PROXY, TEN_A_MINUTE]).await;
    assert_eq!(let_through(&site.browser_from("2001:db8:0:1::1"), 10).await, 10);
    assert_eq!(let_through(&site.browser_from("[2001:db8:0:1:ffff::2]:443"), 1).await, 0);
    assert_eq!(let_through(&site.browser_from("2001:db8:0:2::1"), 1).await, 1);
}

#[tokio::test]
async fn a_rate_limited_guest_keeps_the_text_and_can_still_stop_delete_and_sign_up() {
    let site = Site::with(&[TEN_A_MINUTE]).await;
    let (guest, chat) = site.guest().await;
    assert_eq!(let_through(&guest, 20).await, 9);
    let refused = guest.say(&chat, "Too fast").await;
    assert_eq!(
        (refused.is(429).header("retry-after"), refused.draft().as_str()),
        ("6", "Too fast")
    );
    site.clock.advance(TimeDelta::seconds(6));
    assert_eq!(let_through(&guest, 5).await, 1);

    guest.post(&format!("{}/stop", guest.last_reply(&chat).await), &[]).await.redirect();
    guest.post(&format!("{chat}/delete"), &[]).await.redirect();
    guest.sign_up("ana@example.com").await.redirect();
    assert_eq!(let_through(&guest, 130).await, 120);
    let stranger = site.browser();
    assert_eq!(with_status(&burst(12, |_| stranger.post("/login", &[])).await, 422), 9);
}

#[tokio::test]
async fn after_three_trials_a_browser_gets_two_messages_for_a_week() {
    let site = Site::start().await;
    let allowance = async |browser: Browser| {
        browser.ask("Hello").await.redirect();
        browser.me().await["limits"]["messages"].as_i64().unwrap()
    };
    let mut allowances =
        futures_util::future::join_all((0..8).map(|_| allowance(site.browser()))).await;
    allowances.sort();
    assert_eq!(allowances, [2, 2, 2, 2, 2, 6, 6, 6]);
    assert_eq!(allowance(site.browser().with("user-agent", "Another")).await, 6);

    let (guest, chat) = site.guest().await;
    guest.converse(&chat, "Second").await.says("0 of 2");
    guest.say(&chat, "Third").await.is(403);
    site.settled().await;
    site.clock.advance(TimeDelta::days(7));
    assert_eq!(allowance(site.browser()).await, 6);
}

#[tokio::test]
async fn after_twenty_trials_a_network_is_invited_to_sign_up_until_midnight() {
    let site = Site::with(&[PROXY]).await;
    let pages = burst(30, async |_| site.browser_from("203.0.113.1").ask("Hello").await).await;
    assert_eq!((with_status(&pages, 303), with_status(&pages, 403)), (20, 10));
    assert!(
        site.browser_from("203.0.113.1").ask("Hello").await.says("20 guest trials").has("#signup")
    );
    site.browser_from("203.0.113.2").ask("Hello").await.redirect();
    site.settled().await;
    site.clock.advance(TimeDelta::hours(12));
    site.browser_from("203.0.113.1").ask("Hello").await.redirect();
}

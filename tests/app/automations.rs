use chrono::TimeDelta;
use serde_json::{Value, json};

use crate::support::*;

fn on_change(prefix: &str, action: Value) -> Value {
    json!({ "name": format!("On {prefix}"), "event": "document_changed", "key_prefix": prefix, "actions": [action] })
}

fn increment(key: &str) -> Value {
    json!({ "type": "increment_document", "key": key })
}

fn outcomes(page: &Page) -> Vec<String> {
    page.json()["runs"]
        .as_array()
        .unwrap()
        .iter()
        .map(|run| run["outcome"].as_str().unwrap().into())
        .collect()
}

#[tokio::test]
async fn a_guests_21st_trigger_and_4th_logic_page_are_refused_also_under_a_burst() {
    let site = Site::start().await;
    let project = site.project().await;
    for (rest, room, code) in
        [("/logic-pages", 3, "logic_pages_limit"), ("/triggers", 20, "triggers_limit")]
    {
        let body = json!({ "name": "One", "event": "api_call" });
        let made = burst(30, |_| project.post(rest, body.clone())).await;
        assert_eq!((with_status(&made, 201), with_status(&made, 403)), (room, 30 - room));
        let refusal = project.post(rest, body).await.refuses(403, code);
        assert_eq!(json!([refusal["limit"], refusal["current"]]), json!([room, room + 1]));
    }
}

#[tokio::test]
async fn a_change_runs_the_triggers_whose_prefix_and_condition_fit_for_one_logic_call_each() {
    let site = Site::start().await;
    let project = site.project_on("free").await;
    let actions = json!([
        { "type": "set_document", "key": "large/{{key}}", "value": { "total": "{{document.total}}", "note": "by {{document.by}}" } },
        { "type": "increment_document", "key": "counts", "field": "large" },
        { "type": "post_to_chat", "text": "{{key}} is from {{document.by}}" },
    ]);
    let condition = json!({ ">": [{ "var": "document.total" }, 100] });
    project.add_trigger(json!({ "name": "Large", "event": "document_changed", "key_prefix": "orders/", "condition": condition, "actions": actions })).await;

    assert!(outcomes(&project.put("other", json!({ "total": 500 })).await).is_empty());
    assert_eq!(outcomes(&project.put("orders/0", json!({ "total": 5 })).await), ["skipped"]);
    let keys: Vec<_> = (0..10).map(|n| format!("orders/{n}")).collect();
    let order = json!({ "total": 150, "by": "<script>{{key}}" });
    burst(10, |n| project.put(&keys[n], order.clone())).await;
    assert!(
        outcomes(&project.put("orders/3", order).await).is_empty(),
        "the same text is no change"
    );
    assert_eq!(project.get("/data/counts").await.json(), json!({ "large": 10 }));
    assert_eq!(
        project.get("/data/large/orders/3").await.json(),
        json!({ "total": 150, "note": "by <script>{{key}}" })
    );
    assert_eq!((project.used("logic_calls").await, project.used("model_calls").await), (11, 0));

    let owner = site.logged_in("free@example.com").await;
    let chat = owner.get(&project.page("")).await.attribute(".list a", "href");
    let page = owner.get(&chat).await;
    assert!(page.texts(".reply").len() == 10 && !page.has("main script") && !page.has(".question"));
    owner.converse(&chat, "And now?").await.says("fine answer");
    site.settled().await;
}

#[tokio::test]
async fn a_trigger_that_fires_itself_or_a_long_chain_is_stopped_with_the_cause() {
    let site = Site::start().await;
    let project = site.project().await;
    project.add_trigger(on_change("loop", increment("loop"))).await;
    let written = project.put("loop", json!(0)).await;
    assert_eq!(outcomes(written.is(201).says("set off by its own change")), ["done", "failed"]);
    assert_eq!(project.get("/data/loop").await.json(), 1);

    for step in 0..7 {
        project
            .add_trigger(on_change(&format!("step{step}"), increment(&format!("step{}", step + 1))))
            .await;
    }
    assert_eq!(outcomes(project.put("step0", json!(0)).await.says("A chain can have 5")).len(), 6);
    project.get("/data/step6").await.is(404);
    project.get("/runs").await.says("A chain can have 5");
}

#[tokio::test]
async fn triggers_that_all_set_each_other_off_stop_at_the_bound_for_one_event() {
    let site = Site::start().await;
    let project = site.project_on("free").await;
    for n in 0..12 {
        project.add_trigger(on_change("", increment(&format!("n{n}")))).await;
    }
    project.put("go", json!(1)).await.is(201).says("too much work");
    assert!((900..=1000).contains(&project.used("logic_calls").await));
    assert_eq!(site.db.count("runs"), 500);
    site.settled().await;
}

#[tokio::test]
async fn a_rule_made_to_run_long_is_stopped_and_paid_for_and_a_malformed_one_is_free() {
    let site = Site::start().await;
    let project = site.project().await;
    let many = vec![0; 200];
    let endless =
        json!({ "map": [many, { "map": [many, { "map": [many, { "map": [many, 1] }] }] }] });
    project
        .post("/logic/run", json!({ "rule": endless }))
        .await
        .is(422)
        .says("stopped after 100,000 steps");
    let deep = (0..65).fold(json!(1), |rule, _| json!({ "!": rule }));
    for (rule, cause) in [
        (json!({ "eval": 1 }), "no operator called “eval”"),
        (deep, "64 levels"),
        (json!("x".repeat(16_000)), "16,000 bytes"),
    ] {
        project.post("/logic/run", json!({ "rule": rule })).await.is(422).says(cause);
    }
    assert_eq!(project.used("logic_calls").await, 1);
    project
        .add_trigger(json!({ "name": "Slow", "event": "document_changed", "condition": endless }))
        .await;
    project.put("k", json!(1)).await.is(201).says("stopped after 100,000 steps");
}

#[tokio::test]
async fn a_failed_action_undoes_its_trigger_alone_and_a_write_outlasts_the_allowance() {
    let site = Site::start().await;
    site.set_limit("guest", "logic_calls", 2);
    let project = site.project().await;
    let id = project.add_trigger(json!({ "name": "Two", "event": "api_call", "actions": [increment("first"), increment("text")] })).await;
    project.put("text", json!("words")).await.is(201);
    let fire = format!("/triggers/{id}/fire");
    assert_eq!(outcomes(project.post(&fire, json!({})).await.says("not a number")), ["failed"]);
    project.get("/data/first").await.is(404);
    let rehearsed = project.post(&format!("/triggers/{id}/dry-run"), json!({})).await.json();
    assert_eq!((&rehearsed["matched"], site.db.count("documents")), (&json!(true), 1));

    project.post(&fire, json!({})).await.refuses(429, "logic_calls_limit");
    project.add_trigger(on_change("orders", increment("count"))).await;
    assert_eq!(
        outcomes(project.put("orders/1", json!(1)).await.is(201).says("2 logic calls")),
        ["failed"]
    );
    site.settled().await;
}

#[tokio::test]
async fn a_schedule_runs_once_on_two_nodes_and_its_questions_go_through_the_meter() {
    let site = Site::with(&[("TRIAL_MAX_MSG", "2")]).await;
    let project = site.project().await;
    let (_, node) = site.node(&[]).await;
    let mut hourly = json!({ "name": "Hourly", "event": "schedule", "every_minutes": 4, "actions": [increment("ticks"), { "type": "ask_agent", "text": "It is {{hour}}" }] });
    project.post("/triggers", hourly.clone()).await.is(422).says("every 5");
    hourly["every_minutes"] = 60.into();
    project.add_trigger(hourly).await;
    site.pass(TimeDelta::minutes(59)).await;
    project.get("/data/ticks").await.is(404);
    for minutes in [1, 300, 60] {
        site.pass(TimeDelta::minutes(minutes)).await;
        eventually("the question is asked", async || {
            site.db.count("jobs WHERE kind = 'ask-agent'") == 0
        })
        .await;
        site.settled().await;
    }
    assert_eq!((project.get("/data/ticks").await.json(), site.provider.calls()), (json!(3), 2));
    assert_eq!(site.provider.requests()[0]["messages"][1]["content"], "It is 13");
    project.get("/runs").await.says("The assistant was not asked. This trial includes 2 messages");
    node.halt();
}

#[tokio::test]
async fn a_new_member_is_mailed_about_only_to_a_verified_owner_and_only_five_times_an_hour() {
    let site = Site::with_mail().await;
    let project = site.project_on("free").await;
    let mail = json!({ "type": "mail_owner", "text": "Hello {{member.name}}" });
    project
        .add_trigger(json!({ "name": "Joined", "event": "member_joined", "actions": [mail] }))
        .await;
    site.user("early@example.com")
        .await
        .post(&project.invite("viewer").await, &[])
        .await
        .redirect();
    project.get("/runs").await.says("no verified e-mail address");

    site.browser().post(&site.link("free@example.com", "/verify").await, &[]).await.redirect();
    let before = site.letters("free@example.com").await.len();
    site.user("late@example.com").await.post(&project.invite("viewer").await, &[]).await.redirect();
    project.get("/runs").await.says("Mail “Hello Ana” to the owner.");
    let fire = format!(
        "/triggers/{}/fire",
        project
            .add_trigger(json!({ "name": "Call", "event": "api_call", "actions": [mail] }))
            .await
    );
    burst(9, |_| project.post(&fire, json!({}))).await;
    assert_eq!(site.letters("free@example.com").await.len(), before + 5);
}

#[tokio::test]
async fn the_form_makes_tries_and_reopens_a_trigger_without_changing_it() {
    let site = Site::start().await;
    let project = site.project_on("free").await;
    let owner = site.logged_in("free@example.com").await;
    let fields = [
        ("name", "Large"),
        ("event", "document_changed"),
        ("field0", "{{document.total}}"),
        ("comparison0", ">"),
        ("value0", " 100 "),
        ("field1", "key"),
        ("comparison1", "in"),
        ("value1", "\"1\""),
        ("action0", "set_document"),
        ("key0", "last"),
        ("content0", "{{key}}"),
    ];
    let editor = project.page("/trigger");
    owner
        .post(&editor, &[&fields[..], &[("dry_run", "1")]].concat())
        .await
        .is(200)
        .says("The condition holds. Set last to \"1\".");
    let refused =
        owner.post(&editor, &[&fields[..], &[("action1", "post_to_chat")]].concat()).await;
    assert_eq!(
        refused.is(422).says("Action 2: Write a text").attribute("[name=key0]", "value"),
        "last"
    );
    assert_eq!(site.db.count("logic_pages") + site.db.count("documents"), 0);

    owner.post(&editor, &fields).await.redirect();
    let stored = project.get("/triggers").await.json()["items"][0].clone();
    assert_eq!(
        stored["condition"],
        json!({ "and": [{ ">": [{ "var": "document.total" }, 100] }, { "in": ["1", { "var": "key" }] }] })
    );
    let form = owner.get(&format!("{editor}?trigger={}", stored["id"])).await;
    assert_eq!(
        form.attributes("[name^=value], [name^=field]", "value"),
        ["document.total", "100", "key", "\"1\""]
    );
    assert_eq!(form.texts("[name=content0], [name=condition]"), ["", "{{key}}"]);

    let beyond_the_form = json!({ "or": [{ "var": "deleted" }, false] });
    let id = project
        .add_trigger(json!({ "name": "Other", "event": "api_call", "condition": beyond_the_form }))
        .await;
    assert_eq!(
        owner.get(&format!("{editor}?trigger={id}")).await.texts("[name=condition]"),
        [beyond_the_form.to_string()]
    );
}

#[tokio::test]
async fn a_trigger_that_is_sent_back_by_form_or_by_api_is_as_it_was() {
    let site = Site::start().await;
    let project = site.project_on("free").await;
    let owner = site.logged_in("free@example.com").await;
    let mut trigger =
        on_change("order ", json!({ "type": "post_to_chat", "text": "    code\nmore\n" }));
    trigger["condition"] = json!({ "<": [{ "var": " a" }, 985.690_694_632_869_5] });
    let id = project.add_trigger(trigger.clone()).await.to_string();
    let path = project.path(&format!("/triggers/{id}"));
    let stored = owner.get(&path).await.json();
    assert_eq!(stored["trigger"]["condition"], trigger["condition"]);

    let form = owner.get(&project.page(&format!("/trigger?trigger={id}"))).await;
    let inputs = "#trigger input:not([type=checkbox])";
    let names = form.attributes(inputs, "name");
    let values = form.attributes(inputs, "value");
    let chosen = [
        ("event", "document_changed"),
        ("comparison0", "<"),
        ("action0", "post_to_chat"),
        ("text0", "    code\r\nmore\r\n"),
    ];
    let fields: Vec<_> = names
        .iter()
        .zip(&values)
        .map(|(name, value)| (name.as_str(), value.as_str()))
        .chain(chosen)
        .collect();
    owner.post(&project.page("/trigger"), &fields).await.redirect();
    assert_eq!(owner.get(&path).await.json(), stored);
    assert_eq!(owner.call("PUT", &path, stored["trigger"].clone()).await.json(), stored);
}

#[tokio::test]
async fn an_increment_is_exact_and_leaves_other_fields_as_they_are() {
    let site = Site::start().await;
    let project = site.project().await;
    let document = |n: i64| format!(r#"{{"id":123456789012345678901234,"n":{n},"price":19.90}}"#);
    project
        .key
        .call_raw("PUT", &project.path("/data/c"), document(9_007_199_254_740_993))
        .await
        .is(201);
    let action = json!({ "type": "increment_document", "key": "{{data.k}}", "field": "n" });
    let id = project
        .add_trigger(json!({ "name": "Add", "event": "api_call", "actions": [action] }))
        .await;
    project
        .post(&format!("/triggers/{id}/dry-run"), json!({}))
        .await
        .is(422)
        .says("which is no key");
    for route in ["dry-run", "fire"] {
        project
            .post(&format!("/triggers/{id}/{route}"), json!({ "data": { "k": "c" } }))
            .await
            .is(200);
    }
    assert_eq!(project.get("/data/c").await.body, document(9_007_199_254_740_994));
}

#[tokio::test]
async fn posts_to_chats_stop_at_the_plans_storage_until_their_chat_is_deleted() {
    let site = Site::start().await;
    site.set_limit("free", "storage_mb", 1);
    let project = site.project_on("free").await;
    let owner = site.logged_in("free@example.com").await;
    project.put("k", json!("x".repeat(999_698))).await.is(201);
    let post = json!({ "type": "post_to_chat", "text": "x".repeat(99) });
    let fire = format!(
        "/triggers/{}/fire",
        project.add_trigger(json!({ "name": "P", "event": "api_call", "actions": [post] })).await
    );
    let fired = burst(8, |_| project.post(&fire, json!({}))).await;
    assert_eq!(fired.iter().filter(|page| outcomes(page) == ["done"]).count(), 3);
    project.put("one", json!(1)).await.refuses(429, "storage_limit");
    let chat = owner.get(&project.page("")).await.attribute(".list a", "href");
    owner.post(&format!("{chat}/delete"), &[]).await.redirect();
    project.put("one", json!(1)).await.is(201);
}

use crate::support::{fake_provider::*, *};

fn system_prompt(site: &Site) -> String {
    site.provider.last_request()["messages"][0]["content"].as_str().unwrap().into()
}

#[tokio::test]
async fn each_analyst_answers_with_a_chart_and_a_table_and_no_model() {
    let site = Site::with_no_provider().await;
    let (guest, chat) = site.guest().await;
    let questions = [
        ("Traffic", "How is traffic?"),
        ("Ad performance", "How is Brand Search doing?"),
        ("Budget", "Split my budget"),
        ("Funnel", "Show the funnel"),
        ("Anomalies", "Any anomalies?"),
    ];
    for (analyst, question) in questions {
        let page = guest.converse(&chat, question).await;
        assert_eq!(page.texts(".reply:last-child .eyebrow"), [analyst]);
        assert!(
            page.has(".reply:last-child .plot svg") && page.has(".reply:last-child table"),
            "{analyst}"
        );
    }
}

#[tokio::test]
async fn a_model_is_given_the_findings_and_the_figures_shown_are_the_calculated_ones() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    user.import(
        &user.workspace().await,
        "Day,Campaign,Cost (EUR),Clicks\n2027-03-01,<b>A</b>,50,100",
        &[],
    )
    .await;
    site.provider.next(&[text("You spent €999."), finish()]);
    let chat = user.start_chat("What did the ads cost, by campaign?").await;
    assert!(system_prompt(&site).contains("Spend was €50 for"));
    let page = user.get(&chat).await;
    let calculated = page.says("You spent €999.").texts(".calculated").concat();
    assert!(
        calculated.contains("Spend was €50 for <b>A</b>, on 1 Mar 2027")
            && !calculated.contains("999"),
        "{calculated}"
    );

    assert!(
        !user.converse(&chat, "Write me a limerick").await.has(".reply:last-child .calculated")
    );
    assert!(!system_prompt(&site).contains("findings"));
    site.provider.next(&[text("Half")]);
    assert!(
        !user
            .converse(&chat, "And the ads again?")
            .await
            .says("not charged")
            .has(".reply:last-child .calculated")
    );
    site.settled().await;
}

#[tokio::test]
async fn a_chosen_agent_stays_with_its_chat_while_the_plan_has_it() {
    let site = Site::with_no_provider().await;
    let user = site.user("ana@example.com").await;
    let chat = user.post("/chats", &[("message", "Well?"), ("agent", "funnel")]).await.redirect();
    user.answered(&chat).await;
    let page = user.converse(&chat, "And last week?").await;
    assert_eq!(
        (page.texts(".eyebrow"), page.texts("#agent [selected]")),
        (vec!["Funnel".to_owned(); 2], vec!["Funnel".to_owned()])
    );

    site.db.execute("UPDATE plans SET features = REPLACE(features, '\"funnel_agent\",', '')");
    user.post(&format!("{chat}/messages"), &[("message", "Well?"), ("agent", "funnel")])
        .await
        .is(403)
        .says("Funnel analyst");
    user.post(&format!("{chat}/messages"), &[("message", "Well?"), ("agent", "nobody")])
        .await
        .is(422);
    let page = user.converse(&chat, "Show the funnel").await;
    assert!(
        !page.says("which this workspace’s plan does not include").has("#agent [value=funnel]")
    );
    assert_eq!(
        user.get(&format!("{}/dashboard", user.workspace().await)).await.texts(".finding h2"),
        ["Traffic", "Ad performance", "Budget", "Anomalies"]
    );
}

#[tokio::test]
async fn enterprise_defines_agents_with_instructions_and_their_own_analyses() {
    let site = Site::start().await;
    let user = site.user_on("enterprise").await;
    let agency = site.user_on("agency").await;
    let agents = format!("{}/agents", user.workspace().await);
    let fields = [
        ("name", "Board"),
        ("instructions", "Write for the board."),
        ("analysts", "budget"),
        ("analysts", "funnel"),
    ];
    agency.post(&format!("{}/agents", agency.workspace().await), &fields).await.is(403);
    user.post(&agents, &fields).await.redirect();
    user.post(&agents, &[("name", " BOARD"), ("instructions", "Kept")])
        .await
        .is(422)
        .says("has that name")
        .says("Kept");

    let id = user.get("/chats/new").await.attribute("#agent option:last-child", "value");
    agency.post("/chats", &[("message", "Hello"), ("agent", &id)]).await.is(422);
    let chat =
        user.post("/chats", &[("message", "How is traffic?"), ("agent", &id)]).await.redirect();
    assert_eq!(user.answered(&chat).await.texts(".calculated .eyebrow"), ["Budget", "Funnel"]);
    assert!(system_prompt(&site).contains("Write for the board."));
    user.post(&format!("{agents}/{id}/delete"), &[]).await.redirect();
    assert_eq!(
        user.converse(&chat, "How is traffic?").await.texts(".reply:last-child .eyebrow"),
        ["Traffic"]
    );

    let user = &user;
    let agents = &agents;
    let made =
        burst(
            55,
            |number| async move { user.post(agents, &[("name", &number.to_string())]).await },
        )
        .await;
    assert_eq!((with_status(&made, 303), with_status(&made, 403)), (50, 5));
}

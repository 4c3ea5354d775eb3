//! A large export, from its upload to the dashboard and a question.

use std::time::{Duration, Instant};

use crate::process::Install;

const CAMPAIGNS: u64 = 500;
const DAYS: usize = 400;

pub async fn report(install: &Install) {
    let mut file =
        "Day,Campaign,Currency code,Cost,Impr.,Clicks,CTR,Conversions,Conv. value\n".to_owned();
    for day in chrono::NaiveDate::from_ymd_opt(2025, 1, 1).unwrap().iter_days().take(DAYS) {
        for campaign in 0..CAMPAIGNS {
            let cost = rand::random_range(5000..9000);
            let clicks = rand::random_range(100..200);
            file += &format!(
                "{day},Search | Generic | Region {campaign},INR,\"1,{:03}.{:02}\",{},{clicks},2.10%,{}.00,{cost}.50\n",
                cost / 100,
                cost % 100,
                clicks * 47,
                clicks / 20
            );
        }
    }
    let server = install.start().await;
    let user = install.enterprise_user(&server, "importer@example.com").await;
    let workspace = user.post("/data", &[]).await.headers()["hx-redirect"]
        .to_str()
        .unwrap()
        .replace("/data", "");
    let began = Instant::now();
    let preview = user.upload(&workspace, &file).await;
    assert!(user.page(&preview).await.contains("200,000"));
    user.post(&preview, &[]).await;
    while user.get(&preview).await.status() == 200 {
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    let imported = began.elapsed();
    let peak = server.mebibytes("VmHWM");
    assert!(user.page(&format!("{workspace}/dashboard")).await.contains("Region"));
    println!(
        "200,000 rows ({} MB) uploaded, previewed and imported in {imported:.1?}, {peak} MiB at the peak; their dashboard took {:.2?}",
        file.len() / 1_000_000,
        began.elapsed() - imported
    );

    drop(server);
    let server = install.start_with_no_model().await;
    let user = user.at(&server.url);
    let mut times = Vec::new();
    for month in ["March", "April", "May", "June", "July", "August", "September"] {
        let asked = Instant::now();
        let answer = user.ask(&format!("Best campaigns by ROAS in {month} 2025")).await.1;
        assert!(answer.contains("had the highest ROAS of 500 campaigns"), "{answer}");
        times.push(asked.elapsed());
    }
    times.sort();
    println!(
        "A question about them, from sending it to its whole answer: median {:.0?}",
        times[times.len() / 2]
    );
}

//! What is read from each kind of file, and which files are refused.

use crate::support::{documents::*, *};

/// Returns each passage of a file as "page|heading|text".
fn passages(site: &Site, name: &str) -> Vec<String> {
    site.db.column(
        "COALESCE(CAST(page AS TEXT), '') || '|' || heading || '|' || body",
        &format!(
            "passages WHERE source_id = (SELECT id FROM sources WHERE name = '{name}') ORDER BY id"
        ),
    )
}

#[tokio::test]
async fn each_format_gives_its_text_with_its_pages_and_headings() {
    let site = Site::with_no_provider().await;
    let placed: String = "Lamps cost 48"
        .char_indices()
        .filter(|(_, c)| *c != ' ')
        .map(|(at, c)| format!("1 0 0 1 {} 700 Tm ({c}) Tj ", 5 * at))
        .collect();
    let manual = pdf(
        &[
            &format!("BT /F 10 Tf {placed} ET"),
            "BT /F 10 Tf 12 TL 50 700 Td [(W) 80 (ith)-300(an inter-)] TJ T* (national \\256lter) Tj 0 -40 Td /Span << /ActualText (Ne) >> BDC (??) Tj EMC (xt e\\033ort) Tj ET /Note Do BT 9 9 Td (2) Tj ET",
        ],
        "",
    );
    let brief = docx(
        r#"<w:p><w:pPr><w:pStyle w:val="Titre1"/></w:pPr><w:r><w:t>Terms</w:t></w:r></w:p>
        <w:p><w:r><w:t>Fish &amp; ch</w:t></w:r><w:del><w:r><w:t>old</w:t></w:r></w:del><w:r><w:t>ips</w:t></w:r></w:p>
        <w:tbl><w:tr><w:tc><w:p><w:r><w:t>Cod</w:t></w:r></w:p></w:tc><w:tc><w:p><w:r><w:t>7</w:t></w:r></w:p></w:tc></w:tr></w:tbl>"#,
    );
    let page = b"<!DOCTYPE html><title>Help</title><nav><nav>Home</nav>Menu</nav><script>if (a<b) '<p>x'</script>\
        <h1>Hours</h1><p>Open  <b>daily</b>\n&amp; late<table><tr><td><p>Mon<td>9</table>";
    let wide: Vec<u8> = "Größe: groß".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let russian =
        encoding_rs::WINDOWS_1251.encode("Возврат товара возможен в течение двух недель.").0;
    let files: [(&str, &[u8], &[&str]); 8] = [
        ("manual.pdf", &manual, &["1||Lamps cost 48", "2||With an international filter\nNext effort\nFrom a form"]),
        ("brief.docx", &brief, &["|Terms|Fish & chips\nCod | 7"]),
        ("saved.txt", page, &["|Hours|Open daily & late\nMon | 9"]),
        (
            "Guide.MD",
            b"---\r\nid: 1\r\n---\r\n# A\r\n## B\r\n**Bold** [link](https://example.com)\r\n\r\n- one\r\n## Alone",
            &["|A › B|Bold link (https://example.com)\n- one", "|A|Alone"],
        ),
        (
            "prices.csv",
            b"\xef\xbb\xbfPrice list\n\nItem;Price;Note\nTea;\"3,50\";\nCake;4;Vegan;extra",
            &["||Price list\nItem: Tea; Price: 3,50\nItem: Cake; Price: 4; Note: Vegan; extra"],
        ),
        ("bare.csv", b"Tea,3\nCake,4", &["||Tea; 3\nCake; 4"]),
        ("wide.txt", &wide, &["||Größe: groß"]),
        ("old.txt", &russian, &["||Возврат товара возможен в течение двух недель."]),
    ];
    let shop = site.assistant("Shop", &files.map(|(name, bytes, _)| (name, bytes))).await;
    for (name, _, expected) in files {
        assert_eq!(passages(&site, name), expected, "{name}");
    }
    shop.add(&[("spend.xlsx", &export("spend.xlsx"))]).await.lacks("Refused");
    let rows = "|Spend|Spend in February\nDate: 2027-02-03; Campaign: Tisane; Cost (EUR): 1.234; Clicks: 1200\n";
    assert!(passages(&site, "spend.xlsx")[1].starts_with(rows));

    let user = site.user("ana@example.com").await;
    assert_eq!(
        shop.ask(&user, "international filters").await.texts(".quote figcaption"),
        ["1 manual.pdf, page 2"]
    );
    shop.ask(&user, "возврата товаров").await.says("двух недель");
}

#[tokio::test]
async fn a_file_that_cannot_be_used_is_refused_by_name_and_cause_and_the_others_go_in() {
    let site = Site::with_no_provider().await;
    let shop = site.assistant("Shop", &[]).await;
    let text = pdf(&["BT /F 10 Tf (Text) Tj ET"], "");
    let whole = docx("<w:p><w:r><w:t>Text</w:t></w:r></w:p>");
    let locked: Vec<u8> = b"\xd0\xcf\x11\xe0"
        .iter()
        .copied()
        .chain("EncryptedPackage".encode_utf16().flat_map(u16::to_le_bytes))
        .collect();
    let refused: [(&str, &[u8], &str); 12] = [
        ("big.txt", &vec![b'a'; 20_000_001], "is larger than 20 MB"),
        ("broken.pdf", b"%PDF-1.7 broken", "could not be read, since it is damaged"),
        ("cut.pdf", &text[..text.len() - 40], "could not be read, since it is damaged"),
        ("not.pdf", b"Not found", "could not be read, since it is damaged"),
        ("locked.pdf", &encrypted_pdf(), "is encrypted"),
        (
            "scan.pdf",
            &pdf(&["q 595 0 0 842 0 0 cm /Image Do Q"], ""),
            "has no text. It may be a scan",
        ),
        ("cut.docx", &whole[..whole.len() / 2], "could not be read, since it is damaged"),
        ("locked.docx", &locked, "is encrypted"),
        ("old.doc", b"\xd0\xcf\x11\xe0\0\0", "is in an old Office format"),
        ("files.zip", &zip(&[("a.txt", "a")]), "is an archive"),
        ("logo.png", &export("logo.png"), "is not text"),
        ("empty.txt", b"", "is empty"),
    ];
    let mut files = Vec::from(refused.map(|(name, bytes, _)| (name, bytes)));
    files.push(REFUNDS);
    let page = shop.add(&files).await;
    page.says("13 sources · 12 refused").says("refunds.md 1 passage");
    for (name, _, cause) in refused {
        page.says(&format!("{name} Refused: it {cause}"));
    }
    shop.staff
        .get(&page.attribute("#sources a.danger", "href"))
        .await
        .lacks("refunds.md")
        .says("scan.pdf");
    assert_eq!(site.db.count("source_files"), 1);
    site.settled().await;
}

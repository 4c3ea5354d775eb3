//! Small documents, written out by hand.

use std::io::{Cursor, Write};

/// A PDF with one content stream for each page. Every glyph of its font `/F` is half as wide as it is high,
/// and the form `/Note` draws "From a form".
pub fn pdf(pages: &[&str], trailer: &str) -> Vec<u8> {
    let stream = |fields: &str, content: &str| {
        format!("<< {fields} /Length {} >>\nstream\n{content}\nendstream", content.len())
    };
    let kids: String = (0..pages.len()).map(|page| format!("{} 0 R ", 5 + 2 * page)).collect();
    let resources = "/Resources << /Font << /F 3 0 R >> /XObject << /Note 4 0 R >> >>";
    let mut objects = vec![
        "<< /Type /Catalog /Pages 2 0 R >>".to_owned(),
        format!("<< /Type /Pages /Count {} /Kids [{kids}] {resources} >>", pages.len()),
        format!(
            "<< /Type /Font /Subtype /Type1 /BaseFont /Courier /FirstChar 32 /Widths [{}] >>",
            "500 ".repeat(200)
        ),
        stream("/Subtype /Form", "BT /F 10 Tf 50 50 Td (From a form) Tj ET"),
    ];
    for content in pages {
        objects
            .push(format!("<< /Type /Page /Parent 2 0 R /Contents {} 0 R >>", objects.len() + 2));
        objects.push(stream("", content));
    }
    let size = objects.len() + 1;
    let mut pdf = "%PDF-1.4\n".to_owned();
    let mut table = format!("xref\n0 {size}\n0000000000 65535 f \n");
    for (number, object) in (1..).zip(objects) {
        table += &format!("{:010} 00000 n \n", pdf.len());
        pdf += &format!("{number} 0 obj\n{object}\nendobj\n");
    }
    format!(
        "{pdf}{table}trailer\n<< /Size {size} /Root 1 0 R {trailer} >>\nstartxref\n{}\n%%EOF",
        pdf.len()
    )
    .into()
}

pub fn encrypted_pdf() -> Vec<u8> {
    let key = "ab".repeat(32);
    let encryption = format!(
        "/Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O <{key}> /U <{key}> >> /ID [<01> <01>]"
    );
    pdf(&["BT /F 10 Tf (Scrambled) Tj ET"], &encryption)
}

pub fn zip(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A Word document with this body, whose style `Titre1` is a heading.
pub fn docx(body: &str) -> Vec<u8> {
    zip(&[
        ("word/document.xml", &format!("<w:document><w:body>{body}</w:body></w:document>")),
        (
            "word/styles.xml",
            r#"<w:styles><w:style w:styleId="Titre1"><w:name w:val="heading 1"/></w:style></w:styles>"#,
        ),
    ])
}

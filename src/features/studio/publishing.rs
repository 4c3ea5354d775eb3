//! An article with its images in place: the first under the title, and the next before each heading.

use base64::prelude::*;
use pulldown_cmark::{Event, HeadingLevel, Parser, Tag};

use super::articles::Article;
use super::pictures::{self, Picture};
use crate::features::chat::markdown;
use crate::platform::Tx;
use crate::types::Result;

/// A part of an article's text, with the image that goes above it.
pub struct Section {
    pub picture: Option<Picture>,
    markdown: String,
}

impl Section {
    pub fn html(&self) -> String {
        markdown::render(&self.markdown)
    }

    /// Renders HTML for the author's own site. Its links have no `rel`, since the author vouches for them.
    pub fn published(&self) -> String {
        self.html().replace(r#" rel="noopener noreferrer nofollow">"#, ">")
    }
}

/// Splits an article at headings, into a section for each image. Images with no heading follow the text.
pub fn sections(article: &Article, pictures: Vec<Picture>) -> Vec<Section> {
    let body = &article.body;
    let mut depth = 0;
    let headings = Parser::new(body).into_offset_iter().filter(|(event, range)| {
        depth +=
            i32::from(matches!(event, Event::Start(_))) - i32::from(matches!(event, Event::End(_)));
        depth == 1
            && range.start > 0
            && matches!(
                event,
                Event::Start(Tag::Heading { level: HeadingLevel::H1 | HeadingLevel::H2, .. })
            )
    });
    let ends: Vec<_> =
        headings.map(|(_, range)| range.start).take(pictures.len().saturating_sub(1)).collect();
    let mut start = 0;
    let places = pictures.len().max(1);
    let mut pictures = pictures.into_iter();
    let section = |place| {
        let end = ends.get(place).copied().unwrap_or(body.len());
        Section {
            picture: pictures.next(),
            markdown: body[std::mem::replace(&mut start, end)..end].into(),
        }
    };
    (0..places).map(section).collect()
}

/// Returns the sections, each with its image as a `data:` URL, so that an export is one file.
pub fn embedded(tx: &mut Tx, article: &Article) -> Result<Vec<(Section, String)>> {
    let with_image = |tx: &mut Tx, section: Section| {
        let image = section
            .picture
            .as_ref()
            .map(|picture| pictures::read(tx, article.id, picture.file_id))
            .transpose()?;
        Ok((
            section,
            image
                .map(|(kind, bytes)| {
                    format!("data:{kind};base64,{}", BASE64_STANDARD.encode(bytes))
                })
                .unwrap_or_default(),
        ))
    };
    sections(article, pictures::list(tx, article.id)?)
        .into_iter()
        .map(|section| with_image(tx, section))
        .collect()
}

/// Exports an article as Markdown. The images' bytes come last, so that the text stays readable.
pub fn as_markdown(tx: &mut Tx, article: &Article) -> Result<String> {
    let mut text = format!("# {}\n\n", article.title);
    let mut images = String::new();
    for ((section, address), number) in embedded(tx, article)?.into_iter().zip(1..) {
        if let Some(picture) = &section.picture {
            let described = picture
                .description
                .replace('\\', "\\\\")
                .replace('[', "\\[")
                .replace(']', "\\]")
                .replace('<', "\\<");
            text += &format!("![{described}][image-{number}]\n\n");
            images += &format!("[image-{number}]: {address}\n");
        }
        text += &format!("{}\n\n", section.markdown.trim_end());
    }
    Ok(format!("{}\n", (text + &images).trim_end()))
}

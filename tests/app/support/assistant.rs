use super::{Browser, Page, Site, eventually};

pub const REFUNDS: (&str, &[u8]) = (
    "refunds.md",
    b"# Returns\n\nRefunds are paid within 14 days of the parcel reaching our warehouse.",
);
pub const SHIPPING: (&str, &[u8]) =
    ("shipping.txt", b"Orders are shipped from Leeds. Delivery to Ireland costs nine euros.");

/// One of the site's assistants, with the staff who edit it.
pub struct Assistant<'a> {
    site: &'a Site,
    pub staff: Browser,
    /// Its staff page.
    pub path: String,
    slug: String,
}

impl Site {
    pub async fn draft(&self, name: &str) -> Assistant<'_> {
        let staff = self.staff().await;
        let path = staff.post("/admin/assistants", &[("name", name)]).await.redirect();
        Assistant { site: self, staff, path, slug: name.to_lowercase().replace(' ', "-") }
    }

    /// A published assistant that knows these files.
    pub async fn assistant(&self, name: &str, files: &[(&str, &[u8])]) -> Assistant<'_> {
        let assistant = self.draft(name).await;
        assistant.post("/publication", &[("on", "1")]).await.redirect();
        if !files.is_empty() {
            assistant.add(files).await;
        }
        assistant
    }

    pub async fn indexed(&self) {
        self.app.run_all_jobs().await.unwrap();
        eventually("all is indexed", async || {
            self.db.count("sources WHERE progress IS NOT NULL") == 0
        })
        .await;
    }
}

impl Assistant<'_> {
    pub async fn post(&self, below: &str, fields: &[(&str, &str)]) -> Page {
        self.staff.post(&format!("{}{below}", self.path), fields).await
    }

    pub async fn set(&self, fields: &[(&str, &str)]) {
        self.post("", fields).await.redirect();
    }

    /// Adds files, and returns the page that lists them.
    pub async fn add(&self, files: &[(&str, &[u8])]) -> Page {
        self.staff
            .post_files(&format!("{}/knowledge/files", self.path), &[], "files", files)
            .await
            .redirect();
        self.sources().await
    }

    pub async fn sources(&self) -> Page {
        self.site.indexed().await;
        self.staff.get(&format!("{}/knowledge", self.path)).await
    }

    /// Presses a button of the source with this name.
    pub async fn press(&self, name: &str, action: &str) {
        let id = self.site.db.number("id", &format!("sources WHERE name = '{name}'"));
        self.post(&format!("/knowledge/{id}/{action}"), &[]).await.redirect();
    }

    pub async fn send(&self, asker: &Browser, question: &str) -> Page {
        asker.post("/chats", &[("message", question), ("assistant", &self.slug)]).await
    }

    /// Asks in a new chat, and returns its page with the reply.
    pub async fn ask(&self, asker: &Browser, question: &str) -> Page {
        asker.answered(&self.send(asker, question).await.redirect()).await
    }
}

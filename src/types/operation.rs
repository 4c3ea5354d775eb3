//! The kinds of model work.

use crate::platform::db::text_enum;

text_enum!(
    /// A kind of model work.
    Operation { Chat = "chat", Api = "api", Feedback = "feedback", Cluster = "cluster", Ideas = "ideas", Article = "article", Optimise = "optimise", Image = "image" }
);

impl Operation {
    pub fn label(self) -> &'static str {
        match self {
            Self::Chat => "Chat",
            Self::Api => "API completion",
            Self::Feedback => "Comments on course work",
            Self::Cluster => "Clustering",
            Self::Ideas => "Ideas",
            Self::Article => "Article",
            Self::Optimise => "Optimising",
            Self::Image => "Image",
        }
    }

    /// Whether it counts as a message. The rest is the studio's work, which always costs credits.
    pub fn is_message(self) -> bool {
        matches!(self, Self::Chat | Self::Api | Self::Feedback)
    }
}

//! The kinds of model work.

use crate::platform::db::text_enum;

text_enum!(
    /// A kind of model work.
    Operation { Chat = "chat", Api = "api", Feedback = "feedback", Cluster = "cluster", Ideas = "ideas", Article = "article", Optimise = "optimise", Image = "image", Embedding = "embedding" }
);

impl Operation {
    pub fn label(self) -> &'static str {
        match self {
            Self::Chat => "Chat",
            Self::Api => "API call",
            Self::Feedback => "Comments on course work",
            Self::Cluster => "Clustering",
            Self::Ideas => "Ideas",
            Self::Article => "Article",
            Self::Optimise => "Optimising",
            Self::Image => "Image",
            Self::Embedding => "Embedding",
        }
    }

    /// Lists the operations that an account pays for. Embedding is at the operator's cost alone.
    pub fn chargeable() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|operation| *operation != Self::Embedding)
    }

    /// Whether it counts as a message. The studio's work does not, and always costs credits.
    pub fn is_message(self) -> bool {
        matches!(self, Self::Chat | Self::Api | Self::Feedback)
    }
}

//! The limits that a plan can set.

use crate::platform::{db::text_enum, site::FeatureSwitch};

text_enum!(
    /// A quantity that a plan can cap.
    Limit {
        Workspaces = "workspaces",
        Chats = "chats",
        /// In all for a guest, and a day for everyone else.
        Messages = "messages",
        TryOutMessages = "try_out_messages",
        /// Of any kind, over the same time as messages.
        ModelCalls = "model_calls",
        /// The most that one message costs. At 0, chat costs no credits and uses up messages.
        CreditsPerMessage = "credits_per_message",
        MessageCharacters = "message_characters",
        TokensIn = "tokens_in",
        TokensOut = "tokens_out",
        MonthlyCredits = "monthly_credits",
        HistoryDays = "history_days",
        /// The owner's included.
        Seats = "seats",
        /// In one workspace, and in all of them together.
        Members = "members",
        UserKeys = "user_keys",
        ProjectKeys = "project_keys",
        LogicCalls = "logic_calls",
        Triggers = "triggers",
        LogicPages = "logic_pages",
        JsonStorageMb = "json_storage_mb",
        StorageMb = "storage_mb",
        AnalyticsDays = "analytics_days",
        AnalyticsExports = "analytics_exports",
        Keywords = "keywords",
        AuthorProfiles = "author_profiles",
        KeywordLookups = "keyword_lookups",
    }
);

impl Limit {
    /// Returns its name in tables and forms.
    pub fn label(self) -> &'static str {
        self.words().0
    }

    /// Returns the noun for what is counted, in the singular.
    pub fn noun(self) -> &'static str {
        self.words().1
    }

    /// Returns the feature switch that takes it out of every plan, if it has one.
    pub fn switch(self) -> Option<FeatureSwitch> {
        match self {
            Self::Keywords | Self::AuthorProfiles | Self::KeywordLookups => {
                Some(FeatureSwitch::Studio)
            }
            Self::LogicCalls | Self::Triggers | Self::LogicPages | Self::JsonStorageMb => {
                Some(FeatureSwitch::Automations)
            }
            Self::Workspaces
            | Self::Chats
            | Self::Messages
            | Self::TryOutMessages
            | Self::ModelCalls
            | Self::CreditsPerMessage
            | Self::MessageCharacters
            | Self::TokensIn
            | Self::TokensOut
            | Self::MonthlyCredits
            | Self::HistoryDays
            | Self::Seats
            | Self::Members
            | Self::UserKeys
            | Self::ProjectKeys
            | Self::StorageMb
            | Self::AnalyticsDays
            | Self::AnalyticsExports => None,
        }
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Workspaces => ("Workspaces", "workspace"),
            Self::Chats => ("Chats", "chat"),
            Self::Messages => ("Messages", "message"),
            Self::TryOutMessages => ("Messages a day in the try-out", "message"),
            Self::ModelCalls => ("Model calls", "model call"),
            Self::CreditsPerMessage => ("Most credits for a message", "credit"),
            Self::MessageCharacters => ("Characters in a message", "character"),
            Self::TokensIn => ("Tokens into a call", "token"),
            Self::TokensOut => ("Tokens out of a call", "token"),
            Self::MonthlyCredits => ("Credits a month", "credit"),
            Self::HistoryDays => ("Days of chat history", "day"),
            Self::Seats => ("Seats, owner included", "seat"),
            Self::Members => ("Members", "member"),
            Self::UserKeys => ("User keys", "user key"),
            Self::ProjectKeys => ("Project keys", "project key"),
            Self::LogicCalls => ("Logic calls a month", "logic call"),
            Self::Triggers => ("Triggers in a workspace", "trigger"),
            Self::LogicPages => ("Logic pages in a workspace", "logic page"),
            Self::JsonStorageMb => ("JSON storage, MB", "byte"),
            Self::StorageMb => ("All storage, MB", "byte"),
            Self::AnalyticsDays => ("Days of usage analytics", "day"),
            Self::AnalyticsExports => ("Usage exports a month", "export"),
            Self::Keywords => ("Keywords", "keyword"),
            Self::AuthorProfiles => ("Author profiles", "author profile"),
            Self::KeywordLookups => ("Keyword look-ups a month", "keyword look-up"),
        }
    }
}

//! The features that a plan can include.

use crate::platform::{db::text_enum, site::FeatureSwitch};

text_enum!(
    /// A feature that a plan can include.
    Feature {
        Payments = "payments",
        OwnKey = "own_key",
        SampleData = "sample_data",
        Uploads = "uploads",
        Platforms = "platforms",
        PushMetrics = "push_metrics",
        TrafficAgent = "traffic_agent",
        AdsAgent = "ads_agent",
        BudgetAgent = "budget_agent",
        FunnelAgent = "funnel_agent",
        AnomalyAgent = "anomaly_agent",
        CustomAgents = "custom_agents",
        Reports = "reports",
        PdfReports = "pdf_reports",
        ScheduledReports = "scheduled_reports",
        WhiteLabelReports = "white_label_reports",
        ReportApi = "report_api",
        BasicScenarios = "basic_scenarios",
        AdvancedScenarios = "advanced_scenarios",
        Teaching = "teaching",
    }
);

impl Feature {
    /// Returns the feature switch that takes it out of every plan, if it has one.
    pub fn switch(self) -> Option<FeatureSwitch> {
        match self {
            Self::Payments | Self::OwnKey => None,
            Self::CustomAgents => Some(FeatureSwitch::Knowledge),
            Self::BasicScenarios | Self::AdvancedScenarios | Self::Teaching => {
                Some(FeatureSwitch::Classroom)
            }
            Self::SampleData
            | Self::Uploads
            | Self::Platforms
            | Self::PushMetrics
            | Self::TrafficAgent
            | Self::AdsAgent
            | Self::BudgetAgent
            | Self::FunnelAgent
            | Self::AnomalyAgent
            | Self::Reports
            | Self::PdfReports
            | Self::ScheduledReports
            | Self::WhiteLabelReports
            | Self::ReportApi => Some(FeatureSwitch::Marketing),
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Payments => "Payments",
            Self::OwnKey => "Your own provider key",
            Self::SampleData => "Sample data",
            Self::Uploads => "Upload your own data",
            Self::Platforms => "Connect platforms",
            Self::PushMetrics => "Push metrics by API",
            Self::TrafficAgent => "Traffic analyst",
            Self::AdsAgent => "Ad performance analyst",
            Self::BudgetAgent => "Budget analyst",
            Self::FunnelAgent => "Funnel analyst",
            Self::AnomalyAgent => "Anomaly analyst",
            Self::CustomAgents => "Custom assistants",
            Self::Reports => "Reports",
            Self::PdfReports => "PDF reports",
            Self::ScheduledReports => "Scheduled reports",
            Self::WhiteLabelReports => "White-label reports",
            Self::ReportApi => "Reports by API",
            Self::BasicScenarios => "Basic scenarios",
            Self::AdvancedScenarios => "Advanced scenarios",
            Self::Teaching => "Create, assign and grade scenarios",
        }
    }
}

//! A finding's chart and table, as chats, the dashboard and reports show them.

use askama::Template;

use crate::features::analysis::{Chart, Finding, Point, Shape};

/// A finding, ready to render as HTML.
#[derive(Template)]
#[template(path = "findings/finding.html")]
pub struct Shown<'a> {
    pub finding: &'a Finding,
}

/// A finding's chart, ready to render as lines or bars.
#[derive(Template)]
#[template(path = "findings/chart.html")]
pub struct Figure<'a> {
    chart: &'a Chart,
    /// For each point and series, from 0 to 1.
    shares: Vec<Vec<f64>>,
}

impl askama::filters::HtmlSafe for Shown<'_> {}

impl askama::filters::HtmlSafe for Figure<'_> {}

pub fn finding(finding: &Finding) -> Shown<'_> {
    Shown { finding }
}

pub fn chart(chart: &Chart) -> Figure<'_> {
    Figure { chart, shares: chart.shares() }
}

impl Figure<'_> {
    fn is_line(&self) -> bool {
        self.chart.shape == Shape::Line
    }

    /// Returns each series' coordinates and whether it is the first, which comes last to be drawn on top.
    fn lines(&self) -> Vec<(String, bool)> {
        let line = |series| {
            (0..self.shares.len()).map(|place| self.at(place, series)).collect::<Vec<_>>().join(" ")
        };
        (0..self.chart.series.len()).rev().map(|series| (line(series), series == 0)).collect()
    }

    /// Returns an SVG path with a zero-length segment at each marked point, whose round cap is a dot.
    fn dots(&self) -> String {
        (0..self.shares.len())
            .filter(|place| self.chart.points[*place].marked)
            .map(|place| format!("M{}h0", self.at(place, 0)))
            .collect()
    }

    fn at(&self, place: usize, series: usize) -> String {
        format!(
            "{:.1},{:.1}",
            place as f64 * 100.0 / (self.shares.len().max(2) - 1) as f64,
            100.0 - self.shares[place][series] * 100.0
        )
    }

    /// Returns each point with its bars: a length in percent, and the figure.
    fn bars(&self) -> impl Iterator<Item = (&Point, Vec<(String, &String)>)> {
        let lengths = |shares: &Vec<f64>| {
            shares
                .iter()
                .map(|share| format!("{:.1}", (share * 100.0).max(0.5)))
                .collect::<Vec<_>>()
        };
        self.chart.points.iter().zip(&self.shares).map(move |(point, shares)| {
            (point, lengths(shares).into_iter().zip(&point.shown).collect())
        })
    }

    fn top(&self) -> &str {
        self.chart.highest().map_or("", |(point, series)| &point.shown[series])
    }
}

//! Draws line and bar charts in a PDF report.

use super::sheet::{ALERT, Drawing, FAINT, INK, LEFT, LINE, RIGHT, Sheet, WIDTH};
use super::{BODY, SMALL, typeface::Style};
use crate::features::analysis::{Chart, Shape};

const LINE_HEIGHT: f32 = 90.0;
const LABEL_WIDTH: f32 = 190.0;
const VALUE_WIDTH: f32 = 70.0;
const LABEL: Style = Style { colour: INK, ..SMALL };

pub fn draw(sheet: &mut Sheet, chart: &Chart) {
    sheet.y += 10.0;
    sheet.make_room(LINE_HEIGHT + 60.0);
    let mut x = RIGHT;
    for (name, colour) in
        chart.series.iter().zip([sheet.accent, FAINT]).rev().filter(|_| chart.series.len() > 1)
    {
        sheet.text_ending_at(x, sheet.y, name, SMALL);
        x -= sheet.typeface.width(name, SMALL) + 11.0;
        sheet.put(Drawing::Box { x, y: sheet.y + 2.5, width: 7.0, height: 7.0, colour });
        x -= 10.0;
    }
    sheet.paragraph(&chart.title, Style { size: 8.5, is_bold: true, ..BODY }, x - LEFT);
    sheet.y += 3.0;
    #[expect(clippy::cast_possible_truncation, reason = "each is from 0 to 1")]
    let shares: Vec<Vec<f32>> = chart
        .shares()
        .iter()
        .map(|point| point.iter().map(|share| *share as f32).collect())
        .collect();
    match chart.shape {
        Shape::Line => lines(sheet, chart, &shares),
        Shape::Bars => bars(sheet, chart, &shares),
    }
}

fn lines(sheet: &mut Sheet, chart: &Chart, shares: &[Vec<f32>]) {
    chart
        .highest()
        .into_iter()
        .for_each(|(point, series)| sheet.paragraph(&point.shown[series], SMALL, WIDTH));
    sheet.rule(LINE);
    sheet.y += LINE_HEIGHT;
    let floor = sheet.y;
    let step = WIDTH / (shares.len().max(2) - 1) as f32;
    let at = |place: usize, series: usize| {
        (LEFT + step * place as f32, floor - LINE_HEIGHT * shares[place][series])
    };
    for (series, colour) in (0..chart.series.len()).zip([sheet.accent, FAINT]).rev() {
        sheet.put(Drawing::Line {
            points: (0..shares.len()).map(|place| at(place, series)).collect(),
            colour,
        });
    }
    for (x, y) in
        (0..shares.len()).filter(|place| chart.points[*place].marked).map(|place| at(place, 0))
    {
        sheet.put(Drawing::Box { x: x - 2.0, y: y - 2.0, width: 4.0, height: 4.0, colour: ALERT });
    }
    sheet.rule(FAINT);
    if let [first, .., last] = &chart.points[..] {
        sheet.text(LEFT, floor + 2.0, &first.label, SMALL);
        sheet.text_ending_at(RIGHT, floor + 2.0, &last.label, SMALL);
    }
    sheet.y += 14.0;
}

fn bars(sheet: &mut Sheet, chart: &Chart, shares: &[Vec<f32>]) {
    for (point, shares) in chart.points.iter().zip(shares) {
        let label = sheet.typeface.lines(&point.label, LABEL, LABEL_WIDTH - 10.0);
        let height = LABEL.line_height() * label.len().max(shares.len()) as f32;
        sheet.make_room(height);
        let top = sheet.y;
        let line = |place: usize| top + LABEL.line_height() * place as f32;
        label
            .iter()
            .enumerate()
            .for_each(|(place, text)| sheet.text(LEFT, line(place), text, LABEL));
        for (series, (share, colour)) in
            shares.iter().zip([if point.marked { ALERT } else { sheet.accent }, FAINT]).enumerate()
        {
            let width = ((WIDTH - LABEL_WIDTH - VALUE_WIDTH) * share).max(0.6);
            sheet.put(Drawing::Box {
                x: LEFT + LABEL_WIDTH,
                y: line(series) + 2.0,
                width,
                height: 8.0,
                colour,
            });
            sheet.text(LEFT + LABEL_WIDTH + width + 4.0, line(series), &point.shown[series], SMALL);
        }
        sheet.y += height + 4.0;
    }
}

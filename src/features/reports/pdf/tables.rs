//! Draws tables in a PDF report.

use super::sheet::{FAINT, LEFT, LINE, MUTED, Sheet, WIDTH};
use super::{BODY, typeface::Style};
use crate::features::analysis::Table;

const CELL: Style = Style { size: 8.5, ..BODY };
const GAP: f32 = 16.0;
const PADDING: f32 = 3.0;

/// Draws a table, and repeats its header on each page that it goes on to.
pub fn draw(sheet: &mut Sheet, table: &Table) {
    let widths = widths(sheet, table);
    let header = |sheet: &mut Sheet| {
        row(
            sheet,
            table,
            &widths,
            &broken(sheet, &table.header, &widths),
            Style { colour: MUTED, ..CELL },
        );
        sheet.rule(FAINT);
    };
    sheet.y += 8.0;
    sheet.make_room(70.0);
    header(sheet);
    for cells in &table.rows {
        let cells = broken(sheet, cells, &widths);
        if sheet.make_room(height(&cells)) {
            header(sheet);
        }
        row(sheet, table, &widths, &cells, CELL);
        sheet.rule(LINE);
    }
}

/// Returns the column widths. Numbers get what they need, up to a cap, and words share the rest.
fn widths(sheet: &Sheet, table: &Table) -> Vec<f32> {
    let needed = |column: usize| {
        table
            .rows
            .iter()
            .chain([&table.header])
            .map(|row| sheet.typeface.width(&row[column], CELL))
            .fold(0.0, f32::max)
            + GAP
            + 1.0
    };
    let mut widths: Vec<_> = (0..table.header.len())
        .map(|column| needed(column).min(if column < table.text_columns { 220.0 } else { 95.0 }))
        .collect();
    let (words, numbers) = widths.split_at_mut(table.text_columns);
    let scale = (WIDTH - numbers.iter().sum::<f32>()).max(80.0) / words.iter().sum::<f32>();
    words.iter_mut().for_each(|width| *width *= scale);
    widths
}

fn broken(sheet: &Sheet, cells: &[String], widths: &[f32]) -> Vec<Vec<String>> {
    cells
        .iter()
        .zip(widths)
        .map(|(cell, width)| sheet.typeface.lines(cell, CELL, width - GAP))
        .collect()
}

fn height(cells: &[Vec<String>]) -> f32 {
    cells.iter().map(Vec::len).max().unwrap_or(1) as f32 * CELL.line_height() + 2.0 * PADDING
}

fn row(sheet: &mut Sheet, table: &Table, widths: &[f32], cells: &[Vec<String>], style: Style) {
    let mut x = LEFT;
    for (column, (lines, width)) in cells.iter().zip(widths).enumerate() {
        for (place, line) in lines.iter().enumerate() {
            let y = sheet.y + PADDING + style.line_height() * place as f32;
            if column < table.text_columns {
                sheet.text(x, y, line, style)
            } else {
                sheet.text_ending_at(x + width, y, line, style)
            }
        }
        x += width;
    }
    sheet.y += height(cells);
}

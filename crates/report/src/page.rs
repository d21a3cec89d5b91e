//! Paragraphs, lists and tables, written once for both the terminal and the report.

use std::fmt::Write;

use comfy_table::{CellAlignment, presets};

use trifase_case::Names;

use crate::text::{markup, plain};

const WIDTH: usize = 100;
/// A document lays out so many rows of a table when it opens.
const LAID_OUT: usize = 40;

enum Block {
    Paragraph(Vec<String>),
    List { title: String, items: Vec<String> },
    Table { title: String, header: Vec<String>, rows: Vec<Vec<String>> },
}

/// Blocks of text, in order.
#[derive(Default)]
pub struct Page(Vec<Block>);

/// A heading that starts with this marks a column of text, which is set left. Others are set right.
const TEXT: char = '<';

impl Page {
    pub fn paragraph(&mut self, lines: impl IntoIterator<Item = String>) {
        self.0.push(Block::Paragraph(lines.into_iter().collect()));
    }

    /// The first `text_columns` hold text, and so do those whose heading starts with `<`.
    /// A table with no rows is left out.
    pub fn table(
        &mut self,
        title: &str,
        header: &[&str],
        text_columns: usize,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let heading = |(column, text): (usize, &&str)| {
            if column < text_columns { format!("{TEXT}{text}") } else { (*text).to_owned() }
        };
        let rows: Vec<_> = rows.into_iter().collect();
        if !rows.is_empty() {
            self.0.push(Block::Table {
                title: title.to_owned(),
                header: header.iter().enumerate().map(heading).collect(),
                rows,
            });
        }
    }

    /// Sentences under a title. An empty list is left out.
    pub fn list(&mut self, title: &str, items: &[String]) {
        if !items.is_empty() {
            self.0.push(Block::List { title: title.to_owned(), items: items.to_vec() });
        }
    }

    /// Shows names for the ids in the columns that hold those, and beside the ids in other text.
    pub fn with_names(mut self, names: &Names) -> Self {
        const OF_IDS: [&str; 9] =
            ["bus", "at bus", "from", "to", "id", "machine", "branch", "line", "generator"];
        let in_text = |text: &mut String| *text = names.in_text(text);
        for block in self.0.iter_mut().filter(|_| !names.is_empty()) {
            match block {
                Block::Paragraph(texts) | Block::List { items: texts, .. } => {
                    texts.iter_mut().for_each(in_text)
                }
                Block::Table { title, header, rows } => {
                    in_text(title);
                    for (cell, heading) in rows.iter_mut().flat_map(|row| row.iter_mut().zip(&*header)) {
                        let (id, rest) = cell.split_at(
                            cell.rfind(" (dead)")
                                .or(cell.rfind(" (none fits)"))
                                .or(cell.rfind(" #"))
                                .or(cell.rfind(", circuit "))
                                .unwrap_or(cell.len()),
                        );
                        match heading.strip_prefix(TEXT) {
                            Some(heading) if OF_IDS.contains(&heading) => *cell = names.label(id) + rest,
                            Some(_) => in_text(cell),
                            None => {}
                        }
                    }
                }
            }
        }
        self
    }

    /// For a terminal.
    pub fn finish(self) -> String {
        let lines = |block: Block| -> Vec<String> {
            match block {
                Block::Paragraph(lines) => lines.iter().flat_map(|line| wrap(line, "", "")).collect(),
                Block::List { title, items } => [title]
                    .into_iter()
                    .chain(items.iter().flat_map(|item| wrap(item, "  - ", "    ")))
                    .collect(),
                Block::Table { title, header, rows } => {
                    [plain(&title)].into_iter().chain(columns(&header, &rows)).collect()
                }
            }
        };
        let text = |block| lines(block).iter().flat_map(|line| [line.trim_end(), "\n"]).collect::<String>();
        self.0.into_iter().map(text).collect::<Vec<_>>().join("\n")
    }

    /// For a document, whose script sorts and filters the tables, and prints all their rows.
    pub fn html(self) -> String {
        self.html_with("table")
    }

    /// The same for rankings, of which paper has only the top.
    pub fn ranked_html(self) -> String {
        self.html_with("table ranking")
    }

    fn html_with(self, class: &str) -> String {
        let block = |block: Block| match block {
            Block::Paragraph(lines) => format!("<p>{}</p>\n", markup(&lines.join(" "))),
            Block::List { title, items } => {
                let items: String = items.iter().map(|item| format!("<li>{}</li>", markup(item))).collect();
                format!("<h3>{}</h3><ul>{items}</ul>\n", markup(&title))
            }
            Block::Table { title, header, rows } => {
                let table = html_table(&header, &rows);
                format!("<section class=\"{class}\"><h3>{}</h3>{table}</section>\n", markup(&title))
            }
        };
        self.0.into_iter().map(block).collect()
    }
}

/// The rows past the first are text with tabs, which costs a browser nothing until they are wanted.
fn html_table(header: &[String], rows: &[Vec<String>]) -> String {
    let cells = |tag: &str, row: &mut dyn Iterator<Item = &str>| {
        let cell = |(text, heading): (&str, &String)| {
            let class = if heading.starts_with(TEXT) { " class=\"text\"" } else { "" };
            format!("<{tag}{class}>{}</{tag}>", markup(text))
        };
        format!("<tr>{}</tr>\n", row.zip(header).map(cell).collect::<String>())
    };
    let (first, rest) = rows.split_at(rows.len().min(LAID_OUT));
    let head = cells("th", &mut header.iter().map(|text| text.strip_prefix(TEXT).unwrap_or(text)));
    let body: String = first.iter().map(|row| cells("td", &mut row.iter().map(String::as_str))).collect();
    let mut html =
        format!("<div class=\"rows\"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>");
    if !rest.is_empty() {
        let line = |row: &Vec<String>| Vec::from_iter(row.iter().map(|cell| markup(cell))).join("\t");
        _ = write!(
            html,
            "<p class=\"count\">The first {LAID_OUT} of {} rows are shown. The others need a browser that runs scripts.</p><template>{}</template>",
            rows.len(),
            Vec::from_iter(rest.iter().map(line)).join("\n")
        );
    }
    html
}

fn wrap(text: &str, first: &str, others: &str) -> Vec<String> {
    // A number stays on the line of its percent sign.
    let text = plain(text).replace(" %", "\0%");
    let (mut lines, mut line) = (Vec::new(), first.to_owned());
    for (index, word) in text.split(' ').enumerate() {
        if index > 0 && line.chars().count() + word.chars().count() >= WIDTH {
            lines.push(std::mem::replace(&mut line, others.to_owned()));
        } else if index > 0 {
            line.push(' ');
        }
        line += &word.replace('\0', " ");
    }
    lines.push(line);
    lines
}

fn columns(header: &[String], rows: &[Vec<String>]) -> Vec<String> {
    let mut table = comfy_table::Table::new();
    table
        .load_style(presets::NOTHING)
        .set_header(header.iter().map(|text| plain(text.strip_prefix(TEXT).unwrap_or(text))));
    table.add_rows(rows.iter().map(|row| row.iter().map(|cell| plain(cell)).collect::<Vec<_>>()));
    for (column, text) in table.column_iter_mut().zip(header) {
        column.set_padding((2, 0));
        column.set_cell_alignment(if text.starts_with(TEXT) {
            CellAlignment::Left
        } else {
            CellAlignment::Right
        });
    }
    table.lines().collect()
}

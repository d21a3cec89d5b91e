//! Runs the assignments of a case file.

use std::{cell::Cell, collections::HashMap};

use trifase_case::size::MOST_VALUES;

use super::{
    columns,
    expression::Expression,
    statements::{Kind, Statements, Token},
    table::Table,
};
use crate::Problem;

/// The fields that a power flow depends on.
const DATA: [&str; 5] = ["baseMVA", "bus", "gen", "branch", "dcline"];
/// The fields of MATPOWER's three-phase prototype, which would change the answer.
const THREE_PHASE: [&str; 6] = ["bus3p", "buslink", "gen3p", "load3p", "line3p", "xfmr3p"];

/// What a case file has defined.
#[derive(Default)]
pub(super) struct Workspace<'a> {
    /// The name of the function.
    pub name: Option<&'a str>,
    /// The variable that holds the case.
    output: &'a str,
    /// A variable whose statement could not be run has none.
    variables: HashMap<&'a str, Table>,
    computed: Cell<usize>,
    pub bus_names: Vec<String>,
}

impl Workspace<'_> {
    pub fn field(&self, name: &str) -> Option<&Table> {
        self.variables.get(format!("{}.{name}", self.output).as_str())
    }
}

pub(super) fn run(text: &str) -> Result<Workspace<'_>, Problem> {
    let mut workspace = Workspace { output: "mpc", ..Workspace::default() };
    let (mut statements, mut tokens) = (Statements::new(text), Vec::new());
    // How many `if` blocks are being run.
    let mut open = 0_usize;
    loop {
        statements.next(&mut tokens)?;
        let Some(first) = tokens.first() else { return Ok(workspace) };
        if let Kind::Name(name) = first.kind
            && let Some(meant) = miscased(name, workspace.output)
        {
            let message = format!("MATLAB tells upper from lower case: write `{meant}`, not `{name}`");
            return Err(Problem::syntax(first.line, message));
        }
        let kinds: Vec<Kind<'_>> = tokens.iter().take(4).map(|token| token.kind).collect();
        match kinds[..] {
            [Kind::Name("if"), _, ..] => {
                let runs = workspace.holds(&tokens)? || skip_block(&mut statements, &mut tokens, true)?;
                open += usize::from(runs);
            }
            [Kind::Name("else" | "elseif"), ..] if open > 0 => {
                skip_block(&mut statements, &mut tokens, false)?;
                open -= 1;
            }
            [Kind::Name("end" | "endif")] if open > 0 => open -= 1,
            [Kind::Name("return" | "end" | "endfunction")] => return Ok(workspace),
            [Kind::Name("function"), ..] if workspace.name.is_some() => return Ok(workspace),
            [Kind::Name("function"), Kind::Name(output), Kind::Sign("="), Kind::Name(name)] => {
                (workspace.output, workspace.name) = (output, Some(name))
            }
            [Kind::Name("function"), ..] => {
                match tokens.get(2..6).map(|part| [0, 1, 2, 3].map(|k| part[k].kind)) {
                    Some([Kind::Name(output), Kind::Sign("]"), Kind::Sign("="), Kind::Name(name)]) => {
                        (workspace.output, workspace.name) = (output, Some(name))
                    }
                    _ => {
                        return Err(Problem::unsupported(
                            first.line,
                            "only version 2 is read, whose function returns one struct: save the case again with savecase",
                        ));
                    }
                }
            }
            [Kind::Name("define_constants")] => workspace
                .variables
                .extend(columns::all().map(|(name, value)| (name, Table::scalar(value.into())))),
            [Kind::Name("disp" | "fprintf" | "warning"), Kind::Sign("("), ..]
            | [Kind::Name("clc" | "format"), ..] => {}
            _ => workspace.assignment(&tokens)?,
        }
    }
}

/// Passes over the rest of a block. With `to_else` it stops at the block's `else`, and returns whether it has.
fn skip_block<'a>(
    statements: &mut Statements<'a>,
    tokens: &mut Vec<Token<'a>>,
    to_else: bool,
) -> Result<bool, Problem> {
    let (line, mut depth) = (tokens[0].line, 0_usize);
    loop {
        statements.next(tokens)?;
        let first = tokens
            .first()
            .ok_or_else(|| Problem::syntax(line, "this block has no end: is the file cut short?"))?;
        let Kind::Name(word) = first.kind else { continue };
        match word {
            "if" | "for" | "while" | "switch" | "try" => depth += 1,
            "end" | "endif" | "endfor" | "endwhile" | "endswitch" if depth > 0 => depth -= 1,
            "end" | "endif" => return Ok(false),
            "else" if depth == 0 && to_else && tokens.len() == 1 => return Ok(true),
            "else" | "elseif" if depth == 0 && to_else => {
                return Err(Problem::unsupported(
                    first.line,
                    "only `if`, and an `else` on a line of its own, are run",
                ));
            }
            _ => {}
        }
    }
}

/// The word that `name` would be in another letter case, if the data depend on that.
fn miscased(name: &str, output: &str) -> Option<String> {
    let mut words = DATA.iter().map(|field| format!("{output}.{field}")).chain(["function".into()]);
    words.find(|word| word != name && word.eq_ignore_ascii_case(name))
}

impl<'a> Workspace<'a> {
    /// Whether the condition of an `if` holds.
    fn holds(&self, tokens: &[Token<'a>]) -> Result<bool, Problem> {
        let value = Expression::whole(&self.variables, &self.computed, &tokens[1..], |expression| {
            expression.range(false)
        });
        let why = "this block may change the data, and its condition is not a plain number";
        Ok(value
            .ok()
            .and_then(|it| it.as_scalar())
            .ok_or_else(|| Problem::unsupported(tokens[0].line, why))?
            != 0.0)
    }

    fn assignment(&mut self, tokens: &[Token<'a>]) -> Result<(), Problem> {
        let line = tokens[0].line;
        let refuse = |why: &str| {
            Problem::unsupported(
                line,
                format!("this statement may change the data, and cannot be applied: {why}"),
            )
        };
        let equals = tokens
            .iter()
            .position(|token| token.kind == Kind::Sign("="))
            .ok_or_else(|| refuse("it is not an assignment"))?;
        let (target, source) = (&tokens[..equals], &tokens[equals + 1..]);
        let name = match target {
            [Token { kind: Kind::Sign("["), .. }, names @ .., _] => {
                return self
                    .constants(names, source)
                    .ok_or_else(|| refuse("only MATPOWER's idx_ functions can be called"));
            }
            [Token { kind: Kind::Name(name), .. }]
            | [Token { kind: Kind::Name(name), .. }, Token { kind: Kind::Sign("(" | "{"), .. }, ..]
                if !matches!(*name, "if" | "for" | "while" | "switch") =>
            {
                *name
            }
            _ => return Err(refuse("only plain assignments are run")),
        };
        let field = name.strip_prefix(self.output).and_then(|rest| rest.strip_prefix('.'));
        let empty = source.iter().all(|token| matches!(token.kind, Kind::Sign(_)));
        match field {
            Some("version")
                if !matches!(source, [Token { kind: Kind::Text("2") | Kind::Number(2.0), .. }]) =>
            {
                return Err(Problem::unsupported(line, "only version 2 of the case format is read"));
            }
            Some(field) if THREE_PHASE.contains(&field) && !empty => {
                return Err(Problem::unsupported(
                    line,
                    format!("{name}, of MATPOWER's three-phase extension, is not supported"),
                ));
            }
            Some("bus_name") if target.len() == 1 => {
                let text = |token: &Token<'_>| {
                    if let Kind::Text(text) = token.kind {
                        Some(text.replace("''", "'").trim().to_owned())
                    } else {
                        None
                    }
                };
                self.bus_names = source.iter().filter_map(text).collect();
            }
            _ if name == self.output
                && !matches!(
                    source,
                    [Token { kind: Kind::Name("struct"), .. }]
                        | [Token { kind: Kind::Name("struct"), .. }, _, _]
                ) =>
            {
                return Err(refuse("the case is replaced as a whole"));
            }
            _ => {}
        }
        match self.assign(name, &target[1..], source) {
            Ok(()) => {}
            Err((at, why)) if self.computed.get() > MOST_VALUES => return Err(Problem::unsupported(at, why)),
            Err((at, why)) if field.is_some_and(|field| DATA.contains(&field)) => {
                let written_out =
                    target.len() == 1 && source.first().is_some_and(|first| first.kind == Kind::Sign("["));
                return Err(if written_out {
                    Problem::syntax(at, format!("{name}: {why}"))
                } else {
                    refuse(&why)
                });
            }
            // It does no harm unless the data come to depend on it, and then it is unknown.
            Err(_) => _ = self.variables.remove(name),
        }
        Ok(())
    }

    /// `[PQ, PV, …] = idx_bus`.
    fn constants(&mut self, names: &[Token<'a>], source: &[Token<'a>]) -> Option<()> {
        let Kind::Name(function) = source.first().filter(|_| matches!(source.len(), 1 | 3))?.kind else {
            return None;
        };
        let outputs = names.iter().filter(|token| token.kind != Kind::Sign(","));
        for (token, &(_, value)) in outputs.zip(columns::returned_by(function)?) {
            if let Kind::Name(name) = token.kind {
                self.variables.insert(name, Table::scalar(value.into()));
            }
        }
        Some(())
    }

    fn assign(
        &mut self,
        name: &'a str,
        index: &[Token<'a>],
        source: &[Token<'a>],
    ) -> Result<(), (u32, String)> {
        let value =
            Expression::whole(&self.variables, &self.computed, source, |expression| expression.range(false))?;
        if index.is_empty() {
            self.variables.insert(name, value);
            return Ok(());
        }
        let selection = Expression::whole(&self.variables, &self.computed, index, |expression| {
            expression.index(expression.variable(name)?)
        })?;
        self.variables
            .get_mut(name)
            .map_or(Ok(()), |table| table.assign(&selection, &value))
            .map_err(|why| (index[0].line, why))
    }
}

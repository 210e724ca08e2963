//! Expressions with the precedence of paper: Rust's own `^` binds too loosely.

use proc_macro2::{Delimiter, Ident, Literal, Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::discouraged::AnyDelimiter;
use syn::parse::{ParseStream, Parser};
use syn::{Error, Lit, Result, Token, token};

use super::derivative::{self, Reading};
use super::tree::{Condition, Expression, Extent, Form, Operand, too_deep};
use crate::algebra::Number;
use crate::limits;

/// Parses all of `tokens`. If they end too early, the error points at `end`.
pub fn parse(tokens: TokenStream, end: Span, reading: Reading) -> Result<Expression> {
    (|input: ParseStream| Reader { input, depth: 0, end, reading }.whole(Reader::sum))
        .parse2(tokens)
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    input: ParseStream<'a>,
    depth: usize,
    end: Span,
    reading: Reading,
}

impl Reader<'_> {
    fn span(self) -> Span {
        if self.input.is_empty() { self.end } else { self.input.span() }
    }

    fn error<T>(self, message: &str) -> Result<T> {
        Err(Error::new(self.span(), message))
    }

    fn deeper(self) -> Result<Self> {
        if self.depth >= limits::NESTING {
            return Err(too_deep(self.span()));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }

    /// Reads `token` if it is next.
    fn eat<T: syn::parse::Parse + token::Token>(self) -> bool {
        self.input.parse::<Option<T>>().is_ok_and(|token| token.is_some())
    }

    fn spanning(self, first: Span, form: Form) -> Expression {
        Expression { form, extent: Extent { first, last: self.input.cursor().prev_span() } }
    }

    fn whole<T>(self, read: impl FnOnce(Self) -> Result<T>) -> Result<T> {
        let value = read(self)?;
        if self.input.is_empty() {
            Ok(value)
        } else if self.input.peek(Ident::peek_any)
            || self.input.peek(Lit)
            || self.input.peek(token::Paren)
        {
            self.error("an operator is missing before this; write a product with `*`")
        } else {
            self.stray("expected `+`, `-`, `*`, `/` or `^` here")
        }
    }

    /// Reports a token that does not belong here. Those of other notations get their own advice.
    fn stray<T>(self, otherwise: &str) -> Result<T> {
        self.error(match self.input.cursor().punct().map(|(punct, _)| punct.as_char()) {
            Some(':') => "Rust's paths and types do not reach into a model; write `pi`, `exp(x)` or a parameter",
            Some('%') => "there is no `%`; write `rem(x, period)`",
            Some('<' | '>') => "a comparison has no value; write `if a < b { 1 } else { 0 }`",
            Some('|') => "write `abs(x)` for |x|",
            Some('!') if !self.input.peek(Token![!=]) => "there is no `!`; turn the comparison round",
            Some('.') => "write a digit before the point, as in `0.5`",
            _ if self.input.peek(token::Bracket) => "write round brackets, as in `x(t - tau)`",
            _ => otherwise,
        })
    }

    /// Reads all that stands in the brackets that are next.
    fn inside<T>(self, read: impl FnOnce(Reader) -> Result<T>) -> Result<T> {
        let depth = self.deeper()?.depth;
        let (_, span, content) = self.input.parse_any_delimiter()?;
        Reader { input: &content, depth, end: span.close(), reading: self.reading }.whole(read)
    }

    fn sum(self) -> Result<Expression> {
        let first = self.span();
        let mut terms = vec![Operand { inverted: false, value: self.product()? }];
        while self.input.peek(Token![+]) || self.input.peek(Token![-]) {
            let inverted = !self.eat::<Token![+]>() && self.eat::<Token![-]>();
            terms.push(Operand { inverted, value: self.product()? });
        }
        Ok(if terms.len() == 1 {
            terms.remove(0).value
        } else {
            self.spanning(first, Form::Sum(terms))
        })
    }

    fn product(self) -> Result<Expression> {
        let first = self.span();
        let mut factors = vec![Operand { inverted: false, value: self.signed()? }];
        while self.input.peek(Token![*]) || self.input.peek(Token![/]) {
            let inverted = !self.eat::<Token![*]>() && self.eat::<Token![/]>();
            factors.push(Operand { inverted, value: self.signed()? });
        }
        if factors.len() == 1 {
            return Ok(factors.remove(0).value);
        }
        Ok(self.spanning(first, Form::Product(factors)))
    }

    fn signed(self) -> Result<Expression> {
        let first = self.span();
        if self.at_fragment() || !(self.input.peek(Token![+]) || self.input.peek(Token![-])) {
            return self.power();
        }
        let inverted = !self.eat::<Token![+]>() && self.eat::<Token![-]>();
        let value = self.deeper()?.signed()?;
        Ok(self.spanning(first, Form::Sum(vec![Operand { inverted, value }])))
    }

    fn power(self) -> Result<Expression> {
        let first = self.span();
        let base = self.methods()?;
        let double_star = self.input.peek(Token![*]) && self.input.peek2(Token![*]);
        if !(self.eat::<Token![^]>()
            || double_star && self.eat::<Token![*]>() && self.eat::<Token![*]>())
        {
            return Ok(base);
        }
        let exponent = self.deeper()?.signed()?;
        Ok(self.spanning(first, Form::Power(Box::new([base, exponent]))))
    }

    fn methods(mut self) -> Result<Expression> {
        let first = self.span();
        let mut value = self.atom()?;
        while self.eat::<Token![.]>() {
            if !(self.input.peek(Ident::peek_any) && self.input.peek2(token::Paren)) {
                return self.error("expected a function after `.`, as in `x.exp()`");
            }
            self = self.deeper()?;
            let name = self.input.call(Ident::parse_any)?;
            let mut arguments = self.arguments()?;
            arguments.insert(0, value);
            value = self.spanning(first, Form::Method(name, arguments));
        }
        Ok(value)
    }

    /// Whether a fragment that another macro pasted in is next. It counts as bracketed.
    fn at_fragment(self) -> bool {
        self.input.cursor().group(Delimiter::None).is_some()
    }

    fn at_delayed_derivative(self) -> bool {
        let rest = derivative::after(self.input.cursor());
        self.reading == Reading::Derivative
            && rest.is_some_and(|rest| rest.group(Delimiter::Parenthesis).is_some())
    }

    fn atom(self) -> Result<Expression> {
        let first = self.span();
        let form = if self.at_fragment() || self.input.peek(token::Paren) {
            self.inside(|reader| reader.sum())?.form
        } else if self.input.peek(Token![if]) {
            self.deeper()?.branches()?
        } else if self.at_delayed_derivative() {
            let state = derivative::state(self.input)?;
            Form::Slope(state, Box::new(self.inside(|reader| reader.sum())?))
        } else if self.input.peek(Ident::peek_any) {
            let name = self.input.call(Ident::parse_any)?;
            if self.input.peek(token::Paren) {
                Form::Call(name, self.arguments()?)
            } else {
                Form::Name(name)
            }
        } else if self.input.cursor().literal().is_some() {
            Form::Number(number(self.input.parse()?)?)
        } else if self.input.peek(token::Bracket) || self.input.peek(token::Brace) {
            return self.error("group with round brackets: `(…)`");
        } else {
            return self.stray("a number, a name or `(…)` is missing here");
        };
        Ok(self.spanning(first, form))
    }

    fn arguments(self) -> Result<Vec<Expression>> {
        self.inside(|reader| {
            let mut arguments = Vec::new();
            while !reader.input.is_empty() {
                arguments.push(reader.sum()?);
                if !reader.eat::<Token![,]>() {
                    break;
                }
            }
            Ok(arguments)
        })
    }

    fn branches(self) -> Result<Form> {
        let keyword = self.input.parse::<Token![if]>()?;
        let condition = self.any()?;
        let then = self.braced()?;
        if !self.eat::<Token![else]>() {
            return Err(Error::new(
                keyword.span,
                "this `if` needs a value otherwise: add `else { … }`",
            ));
        }
        let otherwise = if self.input.peek(Token![if]) { self.atom()? } else { self.braced()? };
        Ok(Form::If(Box::new(condition), Box::new([then, otherwise])))
    }

    fn braced(self) -> Result<Expression> {
        if !self.input.peek(token::Brace) {
            return self.error("write the branches in braces: `if a < b { … } else { … }`");
        }
        self.inside(|reader| reader.sum())
    }

    fn any(self) -> Result<Condition<Expression>> {
        let mut parts = vec![self.all()?];
        while self.eat::<Token![||]>() {
            parts.push(self.all()?);
        }
        Ok(Condition::Any(parts))
    }

    fn all(self) -> Result<Condition<Expression>> {
        let mut parts = vec![self.comparison()?];
        while self.eat::<Token![&&]>() {
            parts.push(self.comparison()?);
        }
        Ok(Condition::All(parts))
    }

    fn comparison(self) -> Result<Condition<Expression>> {
        if let Some((inside, _, _)) = self.input.cursor().group(Delimiter::Parenthesis)
            && is_condition(inside.token_stream())
        {
            return self.inside(|reader| reader.any());
        }
        let left = self.sum()?;
        let rising = self.eat::<Token![<]>();
        if !rising && !self.eat::<Token![>]>() {
            return self.stray("compare with `<`, `<=`, `>` or `>=`");
        }
        let or_equal = self.eat::<Token![=]>();
        let right = self.sum()?;
        if self.input.peek(Token![<]) || self.input.peek(Token![>]) {
            return self.error("write `a < b < c` as `a < b && b < c`");
        }
        let (smaller, larger) = if rising { (left, right) } else { (right, left) };
        Ok(Condition::Less { smaller, larger, or_equal })
    }
}

/// Whether bracketed tokens are a condition, rather than a number that is about to be compared.
fn is_condition(tokens: TokenStream) -> bool {
    let before_any_if =
        |token: &TokenTree| !matches!(token, TokenTree::Ident(word) if word == "if");
    tokens.into_iter().take_while(before_any_if).any(|token| match token {
        TokenTree::Punct(punct) => "<>&|".contains(punct.as_char()),
        _ => false,
    })
}

fn number(literal: Literal) -> Result<Number> {
    let span = literal.span();
    let (digits, suffix) = match &Lit::new(literal) {
        Lit::Int(int) => (int.base10_digits().to_owned(), int.suffix().to_owned()),
        Lit::Float(float) => (float.base10_digits().to_owned(), float.suffix().to_owned()),
        _ => return Err(Error::new(span, "only numbers can stand in an equation")),
    };
    if !suffix.is_empty() && suffix != "f64" {
        return Err(Error::new(
            span,
            format!("a product needs its `*`: write `{digits}*{suffix}`"),
        ));
    }
    Number::from_decimal(&digits)
        .ok_or_else(|| Error::new(span, "this number is too large for `f64`"))
}

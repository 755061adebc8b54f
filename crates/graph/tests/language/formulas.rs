use crate::support::*;

fn value(formula: &str) -> f64 {
    once(&format!("input x\noutput y in=\"{formula}\""), &[], &[3.0])[0]
}

#[test]
fn operators_and_functions_have_their_usual_values() {
    for (formula, expected) in [
        ("1 + 2 * x", 7.0),
        ("10 - x - 2", 5.0),
        ("36 / x / 2", 6.0),
        ("-x ^ 2", -9.0),
        ("-2 ^ 2", -4.0),
        ("(-2) ^ x", -8.0),
        ("2 ^ x ^ 2", 512.0),
        ("2 ^ -1 * 4", 2.0),
        ("2 * -x", -6.0),
        ("1 + 1 == 2 && x > 2 || 0", 1.0),
        ("1 || 0 && 0", 1.0),
        ("!x + !0", 1.0),
        ("(x <= 3) + (x >= 4) + (x != 3) + (x < 3)", 1.0),
        ("if(x > 3, 1, 2)", 2.0),
        (".5 + 5. + 1e-1 + 1_000", 1005.6),
        ("sin(pi / 6) + cos(pi) + tan(pi / 4)", 0.5),
        ("tanh(ln(2))", 0.6),
        ("ln(exp(2)) + log10(1000) + log2(8) + sqrt(16)", 12.0),
        ("abs(-x) * sign(-2) + sign(0)", -3.0),
        ("min(4, x, 5) + max(1, 2) + clamp(x, 0, 1)", 6.0),
        ("floor(-1.5) + ceil(1.2) + round(-2.5)", -2.0),
        ("mod(-1, x)", 2.0),
        ("db(20) + todb(-100) + todb(0)", -150.0),
        ("pick(-5, 1, 2) + pick(1.5, 10, 20, 30) + pick(9, 100, 200)", 221.0),
        ("sr + #true", 48_001.0),
    ] {
        assert!((value(formula) - expected).abs() < 1e-9, "{formula} is {}", value(formula));
    }
}

#[test]
fn names_may_be_those_of_constants_functions_and_kinds() {
    let patch = r#"
        param pi 3; param db 20; param min 2
        input sr
        mix mix a=sr b=pi
        gain delay in=mix by="db(db) * min(min, 5)"
        output y in=delay
        output z in="y + 1"
    "#;
    assert_eq!(once(patch, &[], &[1.0]), [80.0, 81.0]);
    assert_eq!(once("input вход; math ध्वनि in=\"вход * 2\"; output 出力 in=ध्वनि", &[], &[2.0]), [4.0]);
}

#[test]
fn choices_compare_with_words_and_numbered_ones_are_numbers() {
    let patch = r#"
        param mode lfo choices="lfo pedal"
        param size 4 choices="1 4 16"
        output a in="mode == 'pedal'"
        output b in="'pedal' != mode"
        output c in="size * 2"
        output d in="(size == '16') + (size == 16)"
    "#;
    assert_eq!(once(patch, &[], &[]), [0.0, 1.0, 8.0, 0.0]);
    assert_eq!(once(patch, &["mode=pedal", "size=16"], &[]), [1.0, 0.0, 32.0, 2.0]);
}

#[test]
fn errors_point_inside_the_string() {
    for (formula, place, phrase) in [
        ("x + feedbak", "feedbak", "did you mean `feedback`?"),
        ("x + Feedback", "Feedback", "letter case"),
        ("sine(x)", "sine", "did you mean `sin`?"),
        ("pow(x, 2)", "pow", "a ^ b"),
        ("clamp(x, 1)", "clamp", "takes 3 arguments, not 2"),
        ("max(x)", "max", "at least 2"),
        ("(x + 1", "(", "never closed"),
        ("x + 1)", ")", "remove it"),
        ("x +", "", "ends too soon"),
        ("x ** 2", "*", "a ^ b"),
        ("x = 2", "=", "`==`"),
        ("2x", "2x", "`2 * x`"),
        ("x + 12ms", "12ms", "write `12`"),
        ("x * 0,5", "\"x * 0,5\"", "`x * 0.5`"),
        ("1e999", "1e999", "too large"),
        ("0 < x < 1", "<", "`&&`"),
        ("mode == 'pedl'", "'pedl'", "did you mean `pedal`?"),
        ("mode == pedal", "pedal", "write `'pedal'`"),
        ("mood == 'pedal'", "mood", "nothing is called"),
        ("mode == ‘pedal’", "‘", "straight"),
        ("x == 'pedal'", "'pedal'", "choice param"),
        ("s", "s", "`s.plus`, `s.minus`"),
        ("s.plos", "plos", "did you mean `plus`?"),
        ("x.out", "out", "just `x`"),
        ("room", "room", "is a file"),
        ("", "\"\"", "empty"),
        ("x \\n+\\tn2 + \\\n   x", "n2", "nothing is called"),
    ] {
        let known =
            "param feedback 0; param mode lfo choices=\"lfo pedal\"; param room \"\" type=file; split s in=x";
        refuses_line(&format!("{known}\nmath m in=\"{formula}\""), place, phrase);
    }
    refuses_line("math m in=\"\"\"\n   x +\n   wrong * 2\n   \"\"\"", "wrong", "nothing is called");
    refuses_line("math m in=#\"x + wrong\"#", "wrong", "nothing is called");
}

//! What a canvas is told.

use patchcord_ide::arrange::{Class, Point};
use patchcord_ide::outline::{Category, Contents, Outline, PortKind, Scope, Style, highlight};

use crate::support::*;

fn wires(outline: &Outline, class: Class) -> Vec<String> {
    let links = outline.wires.iter().filter(|wire| wire.class == class).map(|wire| outline.link(wire));
    links.map(|link| format!("{}>{}.{}", link.from, link.to.node, link.to.port)).collect()
}

fn ports(outline: &Outline, node: &str) -> Vec<String> {
    outline.nodes[outline.find(node).unwrap()].ports.iter().map(|port| port.name.clone()).collect()
}

#[test]
fn every_name_is_a_wire_of_some_class() {
    let text = "param p 1\ninput x\nlfo l\nenvelope e in=x\nmath m in=\"e * p\"\nmath k in=\"p / 2\"\nmix s a=x c=\"k * d\"\n\
                delay d in=s time=\"2 + l + m\" interp=none\noutput y in=\"d * l\"\nmath none in=0\nlayout { d 3 4 }";
    let outline = outline(text);
    assert_eq!(wires(&outline, Class::Signal), names("x>e.in x>s.a s>d.in d>y.in"));
    assert_eq!(wires(&outline, Class::Modulation), names("e>m.in l>d.time m>d.time l>y.in"));
    assert_eq!(wires(&outline, Class::Param), names("p>m.in p>k.in k>s.c"));
    assert_eq!(wires(&outline, Class::Feedback), names("d>s.c"));
    assert!(outline.wires.iter().all(|wire| text[wire.span.clone()] == outline.nodes[wire.from].name));
    assert_eq!(ports(&outline, "s"), names("a b c bypass"));
    let delay = &outline.nodes[outline.node_at(text.find("interp").unwrap()).unwrap()];
    assert_eq!((&text[delay.name_span.clone()], delay.position), ("d", Some(Point::new(3.0, 4.0))));
    assert_eq!(delay.port("time").unwrap().unit.as_deref(), Some("ms"));
}

#[test]
fn a_loop_closes_where_the_signal_returns_in_any_order_of_statements() {
    let mut lines =
        ["input x", "mix s a=x b=g", "delay d in=s time=1", "trim g in=d", "output y in=g", "use trim"];
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..30 {
        rng.shuffle(&mut lines);
        assert_eq!(wires(&outline(&lines.join("\n")), Class::Feedback), names("g>s.b"), "{lines:?}");
    }
}

#[test]
fn an_instance_has_the_ports_of_its_patch() {
    let outline = outline(
        "use trim\nuse swap\ninput x\ntrim t in=x preset=low oversample=2\nswap s in=t\noutput y in=s.r",
    );
    assert_eq!(ports(&outline, "t"), names("in level preset oversample bypass"));
    assert_eq!(ports(&outline, "s"), names("left right in oversample bypass"));
    let (trim, level) = (&outline.nodes[1], &outline.nodes[1].ports[1]);
    assert_eq!((level.number, level.range), (Some(-12.0), Some((-24.0, 24.0))));
    assert_eq!((trim.doc.as_str(), trim.oversample.as_deref()), ("Turns it down.", Some("2")));
    assert_eq!(trim.contents, Some(Contents::Shipped("trim".into())));
    assert_eq!(wires(&outline, Class::Signal), names("x>t.in t>s.in s.r>y.in"));
}

#[test]
fn a_body_shows_the_names_around_it() {
    let text = "param m a choices=\"a b\"\ninput x\nlfo l\nseries s count=2 in=x {\n select n by=m b=\"in * l * i\"\n}\noutput y in=s";
    let scope = Scope::at(text, text.find("select").unwrap()).unwrap();
    let body = Outline::read(text, &scope, context()).unwrap();
    let stand_ins =
        body.nodes.iter().filter(|node| node.category == Category::StandIn).map(|node| node.name.clone());
    assert_eq!(stand_ins.collect::<Vec<_>>(), names("i in m l"));
    assert_eq!(
        (wires(&body, Class::Signal), wires(&body, Class::Modulation)),
        (names("in>n.b"), names("l>n.b"))
    );
    assert_eq!(ports(&body, "n"), names("by a b bypass"));
    assert_eq!(ports(&outline(text), "s"), names("in count (m) (l) oversample bypass"));
    assert_eq!(outline(text).nodes[3].ports[2].kind, PortKind::Captured);
}

#[test]
fn a_faulty_patch_has_an_outline_if_it_parses() {
    assert_eq!(outline(""), Outline::default());
    let outline = outline("gain g db=\"1 +\" size=lost\nwhatever w in=g\ngain\noutput y in=w.left");
    assert_eq!(outline.nodes[1].category, Category::Unknown);
    assert_eq!(outline.wires.len(), 2);
    assert!(Outline::read("gain g {", &Scope::default(), context()).unwrap_err().location.is_some());
    assert!(Outline::read(THROUGH, &define("gone"), context()).is_err());
}

#[test]
fn text_is_highlighted_however_broken() {
    use Style::*;
    let text =
        "param p 1 doc=\"a b\"\ngain g in=\"db(p)\" /-db=2 /* a\nb */ gain=p\n/-mix m {\n x\n}\nlfo \"é";
    let pieces: Vec<_> = highlight(text)
        .into_iter()
        .filter(|(_, style)| *style != Mark)
        .map(|(span, style)| (&text[span], style))
        .collect();
    let of = |wanted| {
        pieces
            .iter()
            .filter(|(_, style)| *style == wanted)
            .map(|(piece, _)| *piece)
            .collect::<Vec<_>>()
            .join("|")
    };
    assert_eq!(
        [Keyword, Kind, Name, Port, Number, Text, Function, Reference].map(of),
        ["param", "gain|lfo", "p|g|\"é", "doc|in|gain", "1", "\"a b\"", "db", "p|p"]
    );
    assert_eq!(of(Comment), "/-|db|=|2|/* a|b */|/-|mix|m|{|x|}");
    let mut rng = fastrand::Rng::with_seed(3);
    let marks: Vec<_> = "\"\"\"#/*-\\{}=;'é1 \nr".chars().collect();
    for _ in 0..3000 {
        let text: String = (0..20).map(|_| rng.choice(&marks).unwrap()).collect();
        let spans: Vec<_> = highlight(&text).into_iter().map(|(span, _)| span).collect();
        assert!(
            spans.is_sorted_by(|a, b| a.end <= b.start)
                && spans.iter().all(|span| text.get(span.clone()).is_some())
        );
    }
}

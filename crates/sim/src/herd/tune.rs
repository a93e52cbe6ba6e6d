use crate::tests::{positions, run, seeds, start_in};
use rayon::prelude::*;

/// CASES="broken-t:1:25:0:drive ..."
#[test]
fn tune() {
    let (mut all, mut line) = (0.0, String::new());
    for case in std::env::var("CASES").unwrap_or_default().split_whitespace() {
        let p: Vec<_> = case.split(':').collect();
        let text = std::fs::read_to_string(format!("/tmp/w/yards/{}.toml", p[0]))
            .unwrap()
            .replace("format = 1", "")
            .replace("@D", p[1])
            .replace("@S", p[2])
            .replace("@R", p.get(3).unwrap_or(&"0"))
            .replace("@T", p.get(4).unwrap_or(&"drive"));
        let began = std::time::Instant::now();
        let model = match start_in(&text, Default::default(), 0) {
            Ok(m) => m,
            Err(e) => {
                println!("{case} {e}");
                continue;
            }
        };
        if let Ok(dump) = std::env::var("DUMP") {
            let mut s = model.again(dump.parse().unwrap()).unwrap();
            let mut out = String::new();
            while !s.is_finished() && s.time() < 750.0 {
                out += &format!("{:?}\n", positions(&s).iter().map(|p| p.to_array()).collect::<Vec<_>>());
                let t = s.time() + 0.49;
                run(&mut s, t);
            }
            std::fs::write("/tmp/w/dump.txt", format!("{case}\n{out}")).unwrap();
            continue;
        }
        let runs: Vec<_> = seeds(10)
            .into_par_iter()
            .map(|seed| {
                let mut s = model.again(seed).unwrap();
                (seed, run(&mut s, 750.0), s.time())
            })
            .collect();
        let ok: Vec<_> = runs.iter().filter(|r| r.1).map(|r| r.2).collect();
        all += (runs.iter().map(|r| r.2).sum::<f64>() / runs.len() as f64).ln();
        line += &format!(" {:2}|{:3.0}", ok.len(), ok.iter().sum::<f64>() / ok.len() as f64);
        if std::env::var("Q").is_ok() {
            continue;
        }
        println!(
            "{case:28} {}/{} mean {:.0} max {:.0} failed {:?} ({:.1?})",
            ok.len(),
            runs.len(),
            ok.iter().sum::<f64>() / ok.len() as f64,
            ok.iter().copied().fold(0.0, f64::max),
            runs.iter().filter(|r| !r.1).map(|r| r.0).take(4).collect::<Vec<_>>(),
            began.elapsed()
        );
    }
    if std::env::var("Q").is_ok() {
        println!("{line}  {all:.2} {}", std::env::var("K").unwrap_or_default());
    }
}

//! What a solver prints. Only another process can see that.

use std::{env, process::Command};

use splitgen::Settings;
use splitgen_tests::Random;
use splitgen_tests::models::Lasso;

const CHILD: &str = "SPLITGEN_TEST_CHILD";

fn solve(settings: Settings) {
    let mut random = Random::new(1);
    let lasso = Lasso::builder().a(random.matrix(20, 30)).b(random.vector(20)).weight(0.5);
    let mut lasso = lasso.settings(settings).build().unwrap();
    println!("<log>");
    let report = lasso.solve().unwrap();
    println!("</log>{report}</report>");
}

#[test]
fn only_a_verbose_solver_prints() {
    if let Ok(mode) = env::var(CHILD) {
        return solve(Settings::default().verbose(mode == "verbose"));
    }
    let run = |mode| {
        let output = Command::new(env::current_exe().unwrap())
            .args(["--exact", "log::only_a_verbose_solver_prints", "--nocapture"])
            .env(CHILD, mode)
            .output()
            .unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
        let text = String::from_utf8(output.stdout).unwrap();
        let (log, rest) = text.split_once("<log>\n").unwrap().1.split_once("</log>").unwrap();
        (log.to_owned(), rest.split_once("</report>").unwrap().0.to_owned())
    };
    let ((silence, quiet_report), (log, report)) = (run("quiet"), run("verbose"));
    assert_eq!(silence, "");
    assert_eq!(report, quiet_report, "the log changes the solve");

    let (about, table) = log.split_once("\niteration ").unwrap();
    assert!(about.contains("30 variables") && about.contains("resolvent"), "{log}");
    assert_eq!(table.lines().last(), Some(report.as_str()));
    let first_number = |line: &str| line.split_whitespace().next()?.parse::<usize>().ok();
    let iterations: Vec<_> = table.lines().filter_map(first_number).collect();
    assert!(!iterations.is_empty() && iterations.is_sorted(), "{log}");
    assert!(report.contains(&format!("after {} iterations", iterations.last().unwrap())), "{log}");
}

use crate::{attributes, from_build_script, names, surroundings};

type Outcome = Result<(), Box<dyn std::error::Error>>;

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4);
    assert!(close && found.len() == expected.len(), "{found:?}, expected {expected:?}");
}

#[test]
fn names_of_types_keywords_and_greek() -> Outcome {
    let mut solver = names::Result::builder().r#type([0.0, 0.0]).λ(1.0).Option(1.0).build()?;
    solver.set_type([3.0, 9.0])?;
    solver.start_fn(7.0)?;
    let _ = solver.solve()?;
    assert_close(solver.Result().as_slice(), &[2.0, 4.0]);
    assert_close(solver.dual_loop().as_slice(), &[0.0, 4.0]);
    assert_close(&[solver.r#fn()], &[1.0]);
    Ok(())
}

#[test]
fn names_that_the_generated_code_uses() -> Outcome {
    let builder = names::Data::builder().i(2).value(1.0).at([-5.0, 3.0]).engine(0.5).data(2.0);
    let mut solver = builder.solver(100.0).f64(1.0).usize(1.0).build()?;
    let _ = solver.solve()?;
    assert_close(solver.layout().as_slice(), &[1.0, 2.0]);
    assert_close(&[solver.rt()], &[2.0]);

    let (mut first, mut second) =
        (names::P1::builder().V(3.0).build()?, names::Default::builder().prox(4.0).build()?);
    let _ = (first.solve()?, second.solve()?);
    assert_close(&[first.T(), second.input()], &[3.0, 4.0]);
    Ok(())
}

#[test]
fn models_named_after_keywords_and_primitive_types() -> Outcome {
    use names::lower_case as models;

    let mut keyword = models::r#gen::builder().r#dyn(2).r#try([3.0, 0.0]).r#true(0.5).build()?;
    let mut double = models::f64::builder().u32(1.0).build()?;
    let mut single = models::usize::builder().bool(2.0).build()?;
    let mut runtime = models::rt::builder().FnMut(3.0).build()?;
    let _ = (keyword.solve()?, double.solve()?, single.solve()?, runtime.solve()?);
    assert_close(keyword.r#async().as_slice(), &[2.0, -1.0]);
    assert_close(&[keyword.dual_self()[0], keyword.dual__()[0]], &[1.0, 0.0]);
    assert_close(&[double.str(), single.f32().into(), runtime.rt()], &[1.0, 2.0, 3.0]);
    assert!(format!("{keyword:?}").starts_with("gen {"));
    Ok(())
}

#[test]
fn attributes_reach_the_solver() -> Outcome {
    let mut solver = attributes::Derived::builder().target(2.0).build()?;
    let _ = solver.solve()?;
    assert_close(&[solver.clone().x()], &[2.0]);
    assert!(format!("{solver:?}").contains("Solved"));
    assert_eq!(align_of::<attributes::Derived>(), 128);
    Ok(())
}

#[test]
fn items_in_scope_do_not_reach_the_model() -> Outcome {
    let identity = [[1.0, 0.0], [0.0, 1.0]];
    let builder = surroundings::Crowded::builder().A(identity).Q(identity).goal([[2.5], [9.0]]);
    let mut solver = builder.W(1.0).weight(1.0).build()?;
    let _ = solver.solve()?;
    assert_close(solver.x().as_slice(), &[2.0, 3.0]);
    Ok(())
}

#[test]
fn a_model_inside_a_function_and_inside_a_macro() -> Outcome {
    macro_rules! nearest {
        ($name:ident, $point:ident, $shift:expr) => {
            solvers::problem! {
                $name { param $point: scalar; var x: scalar; minimize square(x - $point - 2 * $shift); }
            }
        };
    }
    nearest!(Local, centre, 1 + 2);

    let mut solver = Local::builder().centre(1.0).build()?;
    let _ = solver.solve()?;
    assert_close(&[solver.x()], &[7.0]);
    Ok(())
}

#[test]
fn solvers_from_a_build_script() -> Outcome {
    let mut lasso = from_build_script::Lasso::builder().a([[1.0]]).b([3.0]).weight(1.0).build()?;
    let mut floor = from_build_script::Box::builder().Low([1.0, -1.0]).build()?;
    let _ = (lasso.solve()?, floor.solve()?);
    assert_close(&[lasso.x()[0], floor.x()[0].into(), floor.x()[1].into()], &[2.0, 1.0, 0.0]);
    Ok(())
}

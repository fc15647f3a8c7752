splitgen::problem! {
    Model {
        param p: scalar;
        var x: scalar;
        minimize square(x - q);
    }
}

fn main() {
    let mut model = Model::builder().p(1.0).build().unwrap();
    model.solve().unwrap();
    println!("{}", model.x());
}

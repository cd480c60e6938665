difference() {
    cube(30, center = true);
    sphere(19, $fn = 48);
}

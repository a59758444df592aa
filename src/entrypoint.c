// R looks for this symbol in C; the routines themselves are registered from Rust.

void R_init_lesliepva_extendr(void *dll);
void register_extendr_panic_hook(void);

void R_init_lesliepva(void *dll) {
  register_extendr_panic_hook();
  R_init_lesliepva_extendr(dll);
}

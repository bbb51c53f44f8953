/* The Perl interpreter, with perl's own command line. */
#include <EXTERN.h>
#include <perl.h>

/* Written by ExtUtils::Embed; it starts DynaLoader, which loads the XS modules. */
EXTERN_C void xs_init(pTHX);

int main(int argc, char **argv, char **env) {
  PERL_SYS_INIT3(&argc, &argv, &env);
  PerlInterpreter *my_perl = perl_alloc();
  perl_construct(my_perl);
  PL_perl_destruct_level = 0;
  PL_exit_flags |= PERL_EXIT_DESTRUCT_END;
  if (perl_parse(my_perl, xs_init, argc, argv, NULL) == 0) perl_run(my_perl);
  int status = perl_destruct(my_perl);
  perl_free(my_perl);
  PERL_SYS_TERM();
  return status;
}

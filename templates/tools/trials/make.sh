# Follow one rule.
printf 'made:\n\t: > $@\n' > Makefile
make
test -f made

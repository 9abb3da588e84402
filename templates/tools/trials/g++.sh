# Compile, link and run a program that needs the C++ library.
printf '#include <new>\nint main() { delete new int; }\n' > trial.cpp
g++ -o trial trial.cpp
./trial

# Store a result, as a build does. A hit would not show that the cache can be written.
echo 'int trial;' > trial.cpp
CCACHE_RECACHE=1 CCACHE_NOSTATS=1 ccache g++ -c trial.cpp

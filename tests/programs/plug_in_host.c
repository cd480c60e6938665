/* plug_in_host LIBRARY...: loads each library, and exits with the result of the last one's plug_in_main. */
#include "tests/support/require.h"

#include <dlfcn.h>

int main(int count, char **words)
{
    void *function = NULL;

    for (int i = 1; i < count; i++) {
        void *library = dlopen(words[i], RTLD_LAZY);

        REQUIRE(library, "%s", dlerror());
        function = dlsym(library, "plug_in_main");
    }
    REQUIRE(function, "no library has plug_in_main");
    return ((int (*)(void))function)();
}

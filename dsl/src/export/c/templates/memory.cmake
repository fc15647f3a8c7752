#
# Writes the header that declares the memory of each solver with literal sizes. The size depends on the
# target, so the library holds the declarations as lines of text.
#
#   cmake -DLIBRARY=lib@NAME@.a -DHEADER=@NAME@_memory.h -P memory.cmake
if(NOT "${LIBRARY}" IS_NEWER_THAN "${HEADER}")
    return()
endif()
file(STRINGS "${LIBRARY}" lines REGEX "^typedef struct { unsigned char bytes\\[ *[0-9]+\\]. } [A-Za-z0-9_]+_memory.$")
set(types "")
foreach(line IN LISTS lines)
    string(REGEX REPLACE "\\[ +" "[" line "${line}")
    string(FIND "${types}" "${line}" seen)
    if(seen EQUAL -1)
        string(APPEND types "${line}\n")
    endif()
endforeach()
set(guard SPLITGEN_@NAME@_MEMORY_H)
file(WRITE "${HEADER}" "#ifndef ${guard}\n#define ${guard}\n${types}#endif\n")

file(GLOB mains CONFIGURE_DEPENDS *.cpp)
foreach(main ${mains})
  cmake_path(GET main STEM name)
  add_executable(packmap-${name} ${main})
  target_link_libraries(packmap-${name} PRIVATE packmap packmap_headers)
  install(TARGETS packmap-${name})
  list(APPEND executables packmap-${name})
endforeach()
target_link_libraries(packmap-mesh PRIVATE packmap_meshing)

foreach(script packmap packmap-batch)
  configure_file(${PROJECT_SOURCE_DIR}/scripts/${script} ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/${script} COPYONLY)
  install(PROGRAMS ${PROJECT_SOURCE_DIR}/scripts/${script} TYPE BIN)
endforeach()

set(manual ${PROJECT_BINARY_DIR}/packmap.1)
set(manual_writer ${PROJECT_SOURCE_DIR}/scripts/write_manual.sh)
add_custom_command(OUTPUT ${manual} COMMAND ${manual_writer} ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/packmap ${manual}
                   DEPENDS ${manual_writer} ${PROJECT_SOURCE_DIR}/scripts/completion.bash ${executables}
                           ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/packmap ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/packmap-batch VERBATIM)
add_custom_target(manual ALL DEPENDS ${manual})
install(FILES ${manual} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

# The build tree holds the data sets where an install does, so that the tools find them in both.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/packmap)
foreach(folder config datasets)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${PROJECT_BINARY_DIR}/share/packmap/${folder} SYMBOLIC)
endforeach()

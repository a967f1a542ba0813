install(DIRECTORY include/packmap TYPE INCLUDE)
install(DIRECTORY config datasets DESTINATION ${CMAKE_INSTALL_DATADIR}/packmap)
install(DIRECTORY docs TYPE DOC)
install(DIRECTORY examples TYPE DOC)
install(FILES README.md LICENSE TYPE DOC)
install(FILES scripts/completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
        RENAME packmap)

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/packmap)
write_basic_package_version_file(packmap-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT packmap NAMESPACE packmap:: FILE packmap-targets.cmake DESTINATION ${package_folder})
install(FILES cmake/packmap-config.cmake ${PROJECT_BINARY_DIR}/packmap-config-version.cmake
        DESTINATION ${package_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The packmap authors")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "parallel, bash-completion")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS libeigen3-dev)
set(CPACK_STRIP_FILES ON)
include(CPack)

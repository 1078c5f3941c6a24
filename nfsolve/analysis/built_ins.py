"""The functions that a script can call without defining or including them."""

_NEXTFLOW = """
    branchCriteria env error exit file files groupKey multiMapCriteria record sendMail tuple
    cacheableDir cacheableFile fileNamePattern stop tempDir tempFile getChannel getLog getSecrets
    getParams getWorkflow getSession getNextflow getProjectDir getBaseDir getLaunchDir getModuleDir getWorkDir
"""
# Methods of every Groovy script or object.
_GROOVY = """
    print printf println sleep sprintf evaluate run use with tap getBinding setBinding getProperty setProperty
    hasProperty invokeMethod respondsTo getClass getMetaClass toString hashCode equals dump inspect identity is
    addShutdownHook asType any every each eachWithIndex collect find findAll findResult grep inject split iterator
    wait notify notifyAll getAt putAt getProperties assert this super
"""

BUILT_IN_FUNCTIONS = frozenset((_NEXTFLOW + _GROOVY).split())
